"""The commands and the console as a lab's own PC meets them. These matter most on Windows."""

import math
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, nullcontext
from multiprocessing.connection import wait
from types import SimpleNamespace

import mne_bids
import numpy as np
import pytest
from pylsl import local_clock

from aadlab.paradigm.audio import trigger
from aadlab.paradigm.audio.clock import BufferTime
from aadlab.paradigm.worker import pipe
from aadlab.protocols.errors import UserError
from aadlab.protocols.files.disk import write_whole
from aadlab.protocols.files.sound_store import store_sound
from aadlab.protocols.study.booth import Timing

from media import babble
from processes import AADLAB, RIGS
from support import aadlab
from tiny_studies import change, tiny_study

windows_only = pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks open files")


def run(*command, **variables):
    variables = os.environ | {"PYTHONIOENCODING": "utf-8"} | variables
    done = subprocess.run(command, input="", capture_output=True, encoding="utf-8", env=variables)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_from_init_to_export_in_a_folder_with_spaces_and_accents(tmp_path):
    study, root = tmp_path / "Études à l'oreille" / "café 1", tmp_path / "données publiées"
    run(*AADLAB, "init", study, "--protocol", "noise-tagging", "--sample")
    change(study / "study.toml", {"seed": 1, "stories.max_duration": 20, "tags.depths": [100]})
    change(study / "booth.toml", {"simulation.channels": 16})
    run(*AADLAB, "simulate", study, "--participants", "1")
    assert str(study) in run(*AADLAB, "analyze", study, "--window", "2")
    assert "café 1" in (study / "results" / "report.html").read_text(encoding="utf-8")
    run(*AADLAB, "export", study, "--bids", root)
    (place,) = mne_bids.find_matching_paths(root, extensions=".vhdr")
    assert len(mne_bids.read_raw_bids(place, verbose="error").ch_names) == 16


@pytest.mark.slow
def test_the_console_edits_certifies_and_analyses_off_screen(tmp_path):
    study = tiny_study(tmp_path / "café &amp; thé")
    aadlab("simulate", study, "--participants", 1)
    run(sys.executable, RIGS / "console_user.py", "off_screen", study, QT_QPA_PLATFORM="offscreen")
    assert "mains = 60" in (study / "booth.toml").read_text(encoding="utf-8")
    assert "café &amp;amp; thé" in (study / "booth-certificate.html").read_text(encoding="utf-8")


@contextmanager
def open_in_excel(path):
    """Others may read it meanwhile, and neither write nor replace it."""
    import _winapi

    share_read = 1
    handle = _winapi.CreateFile(
        str(path), _winapi.GENERIC_READ, share_read, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@windows_only
def test_a_table_that_is_open_in_excel_is_named_and_no_result_is_half_replaced(study):
    def results():
        return {path: path.read_bytes() for path in (study / "results").rglob("*.*")}

    aadlab("simulate", study, "--participants", 1)
    aadlab("analyze", study)
    before = results()
    for table in study / "results" / "tracking.csv", min(study.glob("results/figures/*.csv")):
        with open_in_excel(table):
            refusal = aadlab("analyze", study, "--window", 0.5, status=2).err
        assert table.name in refusal and "Excel" in refusal
        assert results() == before
    aadlab("analyze", study, "--window", 0.5)
    assert ",0.5," in (study / "results" / "accuracy.csv").read_text(encoding="utf-8")


@windows_only
def test_a_file_that_is_open_is_replaced_once_it_is_free_or_else_kept(tmp_path):
    write_whole(path := tmp_path / "booth.toml", "old")
    with path.open() as reader:
        with pytest.raises(UserError, match=r"booth\.toml cannot be replaced"):
            write_whole(path, "new")
        assert list(tmp_path.iterdir()) == [path]
        threading.Timer(0.3, reader.close).start()
        write_whole(path, "newer")
    assert path.read_text() == "newer"
    with store_sound(babble(1), 16_000, tmp_path).open("rb"):  # as while a session plays it
        store_sound(babble(1), 16_000, tmp_path)


@pytest.mark.skipif(sys.platform != "win32", reason="other systems have a fine timer")
def test_triggers_are_on_time_although_every_wait_ends_on_a_15_6_ms_tick(monkeypatch):
    """Wine's waits are as fine as Linux's, so here they are made as coarse as Windows'."""
    tick, sleep, written = 0.0156, time.sleep, []

    def coarse_sleep(seconds):
        if seconds > 0:
            sleep(tick * math.ceil((local_clock() + seconds) / tick) - local_clock())

    def coarse_wait(connections, timeout):
        if timeout is None or wait(connections, 0):
            return wait(connections)
        coarse_sleep(timeout)
        return []

    def write(code):
        written.append(local_clock())
        if len(written) == 2 * len(frames):
            runner.send(None)

    monkeypatch.setattr(trigger, "open_port", lambda timing: nullcontext(write))
    monkeypatch.setattr(trigger, "set_priority", lambda level: None)
    monkeypatch.setattr(trigger, "wait", coarse_wait)
    monkeypatch.setattr(trigger, "time", SimpleNamespace(sleep=coarse_sleep))
    (runner, runner_s_end), (player, player_s_end) = pipe(), pipe()
    start, frames = local_clock() + 0.5, np.arange(30) * 4900
    player.send(([BufferTime(0, start)], [(frame, 1) for frame in frames]))
    trigger.serve(runner_s_end, player_s_end, Timing(), 48_000)
    onsets, ends = np.reshape(written, (30, 2)).T
    assert np.median(onsets - start - frames / 48_000) < 0.001  # a 3 ms spin leaves about 0.005
    assert np.median(ends - onsets) == pytest.approx(0.01, abs=0.001)
