"""Windows' Python under Wine, on six WASAPI outputs. `python3 scripts/run.py test --windows`.

These tests run on Linux, where they record what Wine plays into a PulseAudio of their own.
"""

import json
import os
import re
import subprocess
import threading
import time
import tty
from collections import Counter
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from scipy.signal import correlate

from aadlab.protocols.files.sound_store import load_sound
from aadlab.protocols.session import Session, journal
from aadlab.protocols.study import load_booth

import wine
from processes import RIGS, running, wait_for
from rigs.killing import BRISK
from sound_servers import SFREQ, monitoring, sounding
from support import events
from tiny_studies import change, tiny_restaurant

pytestmark = [pytest.mark.parametrize("server", [("pulseaudio", 6)], indirect=True)]


@pytest.fixture
def study(tmp_path, screen, server):
    """Wine's server finds the screen and the sound as it starts, so each test has its own."""
    wine.stop()
    yield tiny_restaurant(tmp_path / "Études à l'oreille" / "café 1", 4)
    wine.stop()


@contextmanager
def on_windows(*arguments):
    """Wine's Python does not start unless all three of its standard streams are pipes."""
    variables = os.environ | wine.PYTHON_VARIABLES | {"PYTHONIOENCODING": "utf-8"}
    variables["LSLAPICFG"] = wine.windows_path(variables["LSLAPICFG"])
    words = [
        wine.windows_path(each) if isinstance(each, os.PathLike) else each for each in arguments
    ]
    wine.start_services()
    command = ["wine", wine.PYTHON, *words]
    with running(command, env=variables, stdin=subprocess.PIPE, encoding="utf-8") as process:
        yield process


def said_by(*arguments, status=0):
    with on_windows(*arguments) as process:
        said = process.communicate()[0]
    assert process.returncode == status, said
    return said


def test_the_default_card_is_wasapi_s_and_the_noise_is_on_its_output_alone(study):
    found = json.loads(said_by("-m", "aadlab", "devices", "--json"))
    assert {(card["host_api"], card["outputs"]) for card in found["cards"]} == {
        ("Windows WASAPI", 6)
    }
    assert [screen["number"] for screen in found["screens"]] == [1]
    names = ["--loudspeaker", "front-1", "--loudspeaker", "back-left-1"]
    heard = []
    with (
        monitoring("pulseaudio", 6) as monitor,
        on_windows("-m", "aadlab", "calibrate", study, "--yes", *names) as run,
    ):
        for _ in range(2):
            prompt = ""
            while not prompt.endswith("skip: "):
                prompt += (letter := run.stdout.read(1))
                assert letter, prompt
            heard.append(sounding(monitor.next_sound()))
            print("61,5", file=run.stdin, flush=True)
        assert run.wait(60) == 0, run.stdout.read()
    assert heard == [[1], [3]]
    calibration = load_booth(study).calibration["back-left-1"]
    assert calibration.device.endswith("Windows WASAPI")
    assert calibration.opened_as == "6 outputs, shared mode"  # Wine has no exclusive mode
    assert calibration.volume == "+0.0 dB"

    change(study / "booth.toml", {"sound.sample_rate": 44_100, "loudspeakers.front-1": 7})
    assert "press Configure" in said_by("-m", "aadlab", "calibrate", study, "--yes", status=2)


@pytest.mark.timeout(900)
def test_timing_finds_its_clicks_on_a_separate_input_device(study):
    """When the computer stalls, Wine drops sound, and its latency jumps about from then on.
    A stall before the first click counts as no underrun, and shows as jitter alone.

    Only such a run is repeated. One has to find every click, within the limit on jitter.
    """
    command = "-m", "aadlab", "timing", study, "--output", 5, "--clicks", 20, "--no-store", "--yes"
    for _ in range(5):
        with monitoring("pulseaudio", 6) as monitor, on_windows(*command) as run:
            print(said := run.communicate()[0])
        passed = run.returncode == 0 and "20 of 20 found" in said
        if passed or not re.search(r"dropped out|, [1-9]\d* underruns|too much jitter", said):
            break
    assert passed, said
    assert sounding(monitor.sound()) == [5]


def test_triggers_leave_a_com_port_on_time(study):
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    wine.start_services()
    (port := wine.PREFIX / "dosdevices" / "com9").unlink(missing_ok=True)
    port.symlink_to(os.ttyname(theirs))
    came = []

    def listen():
        while len(came) < 80:
            came.extend((code, time.monotonic()) for code in os.read(ours, 1))

    threading.Thread(target=listen, daemon=True).start()
    due = json.loads(said_by(RIGS / "trigger_sender.py", "COM9", 40))
    os.close(ours), os.close(theirs)
    codes, times = np.array(came[1:]).T  # the port is cleared as it opens
    assert list(codes[::2]) == list(range(1, 41))
    errors = times[::2] - due
    errors, widths = np.abs(errors - np.median(errors)), times[1::2] - times[:-1:2]
    print(f"Median error {1000 * np.median(errors):.2f} ms, largest {1000 * errors.max():.2f} ms")
    assert np.median(errors) < 0.002
    assert np.median(widths) == pytest.approx(0.01, abs=0.002)


@pytest.mark.timeout(900)
def test_a_restaurant_session_is_killed_resumed_and_analysed(study):
    change(study / "booth.toml", {"sound.block_size": 4096, "simulation.strength": 100})
    change(study / "study.toml", {"live.enabled": True})
    folder = study / "sessions" / "sub-01" / "ses-01"
    command = "run", study, "--participant", "01", "--simulate", "--aloud"
    with monitoring("pulseaudio", 6) as monitor:
        with on_windows("-c", BRISK, *command) as run:
            wait_for(lambda: len(events(folder, "trial_start")) == 3 or run.poll() is not None, 200)
            assert run.poll() is None, run.stdout.read()
            run.kill()
            assert "Traceback" not in run.stdout.read()  # which ends with the last of its processes
        monitor.wait_for_silence()
        assert "is complete" in said_by(RIGS / "patient_participant.py", *command, "--resume")
    session = Session(folder)
    assert session.record.equipment.sound_card.endswith("Windows WASAPI")
    assert session.record.equipment.display.startswith("screen 1")
    assert session.record.software["os"].startswith("Windows")
    ends = Counter(end["trial"] for end in events(folder, "trial_end") if end["complete"])
    assert ends == Counter(range(1, 9))
    assert len(events(folder, "answer")) == 8 * 9
    assert len(session.recordings()) == 2

    # A busy computer may break a trial's sound off for a moment, and then it cannot be compared.
    broken = {underrun["step"] for underrun in events(folder, "underrun")}
    whole = {end["trial"] for end in events(folder, "trial_end") if end["step"] not in broken}
    trials = [each for each in session.record.plan.trials if each.number in whole]
    trial = next(each for each in trials[::-1] if len(each.sources) == 6)
    heard = monitor.sound()
    for source in trial.sources:
        talker = load_sound(session.sound_file(source.sound))[0]
        turn = talker.reshape(-1, SFREQ)[source.sound.recording.channel][SFREQ // 4 : -SFREQ // 4]
        output = heard[:, session.booth.column(source.loudspeaker)]
        start = correlate(output, turn, "valid", "fft").argmax()
        assert np.corrcoef(output[start : start + len(turn)], turn)[0, 1] > 0.999

    assert journal.read(session.live_output), "the live decoder said nothing"
    assert "Report:" in said_by("-m", "aadlab", "analyze", study)
    tracking = pd.read_csv(study / "results" / "tracking.csv")
    print(tracking)
    assert tracking["r_attended"].mean() > tracking["r_ignored"].mean() + 0.1
