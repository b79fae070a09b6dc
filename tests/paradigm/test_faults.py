"""What goes wrong in booths, on real parts."""

import os
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import closing
from random import Random

import numpy as np
import psutil
import pytest

from aadlab.analysis.io.formats.inspection import inspect
from aadlab.paradigm.acquisition.inlet import STALL
from aadlab.paradigm.acquisition.live import LiveAcquisition
from aadlab.paradigm.acquisition.streams import find_amplifier
from aadlab.protocols.errors import UserError

from participant_keys import press
from processes import AADLAB, part_of, rig, running, wait_for, wait_to_grow
from rigs.killing import VICTIMS, Ordeal, make_study
from support import aadlab, events
from tiny_studies import fit_for_a_person, tiny_study


def test_kills_lose_no_trial_no_answer_and_leave_no_orphan(tmp_path, screen, jack):
    """test_deadlines.py holds how much EEG a kill may cost."""
    ordeal, rng = Ordeal(make_study(tmp_path / "study"), "01"), Random(1)
    for victim in VICTIMS:
        ordeal.kill(victim, rng.uniform(0.5, 6))
    ordeal.finish()
    assert len(events(ordeal.folder, "session_start")) == 5


def test_a_second_program_a_full_disk_and_an_unplugged_card(tmp_path, screen, jack):
    stream = uuid.uuid4().hex
    booth = {"sound.device": "system", "sound.block_size": 2048, "amplifier.stream": stream}
    study = fit_for_a_person(tiny_study(tmp_path / "study", 60, {"tags.depths": [0]}, booth))
    folder, command = (
        study / "sessions/sub-01/ses-01",
        [*AADLAB, "run", study, "--participant", "01"],
    )

    def ends(run, words):
        said = run.stdout.read()
        assert run.wait() == 1
        assert words in said and "--resume" in said and "Traceback" not in said
        assert not events(folder, "trial_end")[-1]["complete"]
        assert events(folder, "session_end")[-1]["outcome"] == "failed"

    with rig("counting_amplifier", stream, 8, 500):
        with running(command) as run:
            wait_for(lambda: events(folder, "screen"))
            press("space")
            second = subprocess.run([*command, "--resume"], capture_output=True, text=True)
            assert second.returncode == 2 and "another aadlab is running" in second.stderr
            wait_for(lambda: events(folder, "trial_start"))
            room = (folder / "recording-01.xdf").stat().st_size + 10_000
            part_of(psutil.Process(run.pid), "recorder").rlimit(psutil.RLIMIT_FSIZE, (room, room))
            ends(run, "recording-01.xdf cannot be written")
        assert inspect(folder / "recording-01.xdf")[0].n_samples > 500
        shown = len(events(folder, "screen"))
        with running([*command, "--resume"]) as run:
            wait_for(lambda: len(events(folder, "screen")) > shown)
            press("space")
            wait_for(lambda: len(events(folder, "trial_start")) == 2)
            os.kill(int(os.environ["JACK_PID"]), signal.SIGTERM)
            ends(run, "Check its cable")


@pytest.mark.alone
@pytest.mark.skipif(sys.platform == "win32", reason="it stalls a process with a signal")
@pytest.mark.slow
def test_an_amplifier_stalls_vanishes_and_returns_and_a_namesake_stays_out(tmp_path):
    name, news, path = uuid.uuid4().hex, [], tmp_path / "a.xdf"
    a_second = 500 * (2 * 4 + 9)  # bytes: two channels and a time stamp

    def next_news():
        wait_for(lambda: news.extend(recording.news()) or news)
        return news.pop(0)["event"]

    with rig("counting_amplifier", name, 2, 500, "ours") as first:
        with pytest.raises(UserError, match=f"another booth's.*on {socket.gethostname()}"):
            find_amplifier(name, host="booth-2")
        recording = LiveAcquisition(path, find_amplifier(name).uid(), name)
        with closing(recording):
            first.send_signal(signal.SIGSTOP)
            stalled = time.monotonic()
            assert next_news() == "stream_lost"
            assert time.monotonic() - stalled < 2  # as docs/how-to/failures.md promises
            first.send_signal(signal.SIGCONT)
            assert next_news() == "stream_back"
            wait_to_grow(path, a_second)
            first.kill()
            gone = time.monotonic()
            assert next_news() == "stream_lost"
            with rig("counting_amplifier", name, 2, 500, "theirs"):
                assert next_news() == "stream_refused"
                shortest = time.monotonic() - gone
                with rig("counting_amplifier", name, 2, 500, "ours"):
                    assert next_news() == "stream_back"
                    longest = time.monotonic() - gone + STALL
                    wait_to_grow(path, a_second)
    eeg = inspect(path)[0]
    (gap,) = eeg.gaps  # the stalled samples came late, but they came
    assert shortest < gap["duration"] < longest
    assert np.isclose(eeg.effective_rate, 500, atol=0.5)


def test_with_another_recorder_only_the_markers_are_kept(tmp_path, screen, jack):
    booth = {"sound.device": "system", "sound.block_size": 2048, "amplifier.external": True}
    study = fit_for_a_person(tiny_study(tmp_path / "study", booth=booth))
    folder = study / "sessions" / "sub-01" / "ses-01"
    with running([*AADLAB, "run", study, "--participant", "01"]) as run:
        wait_for(lambda: events(folder, "screen"))
        press("Escape")
        assert run.wait(30) == 1
    assert [stream.name for stream in inspect(folder / "recording-01.xdf")] == ["aadlab-markers"]
    assert "use `aadlab attach`" in aadlab("analyze", study, status=2).err
