"""Whole sessions on real parts: PortAudio on JACK, a PsychoPy window, and LSL between processes."""

import subprocess
import sys
import uuid

import numpy as np
import pandas as pd
import pylsl
import pytest
import pyxdf
import soundfile
from scipy import signal

from aadlab.protocols.files.sound_store import load_sound
from aadlab.protocols.session import Session

from participant_keys import another_program, press
from processes import AADLAB, rig, running, wait_for
from support import aadlab, events, shared
from tiny_studies import change, fit_for_a_person, tiny_study

SFREQ = 48_000


def booth_for(stream):
    return {"sound.device": "system", "sound.block_size": 2048, "amplifier.stream": stream}


def find(sound, capture):
    """The frame of `capture` at which `sound` starts."""
    return int(signal.correlate(capture, sound, "valid", "fft").argmax())


def test_human_speech_is_played_recorded_and_decoded(tmp_path, screen, jack):
    stream = f"amplifier-{uuid.uuid4().hex}"
    settings = {"tags.depths": [100], "stories.max_duration": 16, "analysis.windows": [2]}
    study = tiny_study(tmp_path / "study", study=settings, booth=booth_for(stream))
    change(study / "booth.toml", {"loudspeakers.left": 5, "loudspeakers.right": 2})
    for number, speaker in enumerate(["1998", "2033"], start=1):
        parts = [soundfile.read(file)[0] for file in sorted(shared(f"speech/{speaker}").iterdir())]
        soundfile.write(study / "materials" / f"story-{number}.wav", np.concatenate(parts), 16_000)
    fit_for_a_person(study, "007")
    folder = study / "sessions" / "sub-007" / "ses-01"

    with (
        rig("loopback_amplifier", stream, tmp_path / "capture.npz"),
        running([*AADLAB, "run", study, "--participant", "007"]) as run,
    ):
        wait_for(lambda: events(folder, "screen") or run.poll() is not None)
        assert run.poll() is None, run.stdout.read()
        press("space")
        assert run.wait(120) == 0, run.stdout.read()

    session = Session(folder)
    assert session.record.simulated is None
    assert "JACK" in session.record.equipment.sound_card
    with np.load(tmp_path / "capture.npz") as capture:
        heard, stamps, period = capture["sound"], capture["stamps"], capture["period"]
    unexplained = heard.copy()
    for trial, marker, column in zip(
        session.record.plan.trials, events(folder, "trial_start"), (4, 1), strict=True
    ):
        sound = trial.sources[0].sound
        played, _ = load_sound(session.sound_file(sound))
        start = find(played, heard[:, column])
        during = heard[start : start + len(played)]
        np.testing.assert_array_equal(during[:, column], played)
        unexplained[start : start + len(played), column] = 0

        # At a depth of 100%, the middle of a bit is silent exactly where the code is 0.
        middles = during[:, column].reshape(-1, SFREQ // 40)[:, 200:-200]
        assert "".join(map(str, middles.any(axis=1).astype(int))) == (sound.tag.code * 6)[:640]

        near = np.arange(start // period - 5, start // period + 5)
        onset = (stamps[near] + (start - near * period) / SFREQ).min()
        assert marker["time"] == pytest.approx(onset, abs=0.01)
    assert not unexplained.any()  # the other ear, the other outputs, and all the time between

    report = aadlab("analyze", study)
    assert "Simulated" not in report.out
    accuracy = pd.read_csv(study / "results" / "accuracy.csv", dtype={"participant": str})
    assert list(accuracy["participant"]) == ["007", "007"]
    assert list(accuracy["method"]) == ["ecca", "rcca"]
    assert (accuracy["accuracy"] > accuracy["threshold"]).all()


def test_escape_in_another_program_stops_the_sound_and_keeps_the_recording(tmp_path, screen, jack):
    stream = f"amplifier-{uuid.uuid4().hex}"
    study = tiny_study(tmp_path / "study", 30, {"tags.depths": [0]}, booth_for(stream))
    fit_for_a_person(study)
    folder = study / "sessions" / "sub-01" / "ses-01"
    with (
        rig("loopback_amplifier", stream, tmp_path / "capture.npz"),
        running([*AADLAB, "run", study, "--participant", "01"]) as run,
    ):
        wait_for(lambda: events(folder, "screen"))
        press("space")
        (start,) = wait_for(lambda: events(folder, "trial_start"))
        wait_for(lambda: pylsl.local_clock() > start["time"] + 1)
        with another_program(screen):
            subprocess.run(["xdotool", "key", "Escape"], check=True)
            assert run.wait(60) == 1
        assert "kept" in run.stdout.read()

    (end,) = events(folder, "trial_end")
    assert not end["complete"]
    assert events(folder, "session_end")[0]["outcome"] == "stopped"
    with np.load(tmp_path / "capture.npz") as capture:
        sounding = np.flatnonzero(capture["sound"][:, 0])
    assert sounding[-1] - sounding[0] == pytest.approx(end["sample"], abs=10)
    eeg, markers = pyxdf.load_xdf(folder / "recording-01.xdf")[0]
    assert eeg["time_stamps"][-1] > end["time"]
    assert "session_end" in markers["time_series"][-1][0]


def test_missing_equipment_is_named_at_once_and_no_session_begins(tmp_path, screen, jack):
    booth = booth_for("no-such-amplifier") | {"loudspeakers.right": 9, "screen.number": 3}
    study = tiny_study(tmp_path / "study", booth=booth)
    command = [*AADLAB, "run", str(study), "--participant", "01"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert "5 problems" in done.stderr
    for words in (
        "no intake",
        "no calibration",
        "output 9 is used",
        "number is 3",
        'no LSL stream named "no-such-amplifier"',
    ):
        assert words in done.stderr
    assert not (study / "sessions").exists()


def test_the_demo_runs_live_and_plays_aloud_on_a_card(tmp_path, screen, jack):
    shortened = (
        "from aadlab.app import cli, demo_study; "
        "from aadlab.protocols.noise_tagging import PROTOCOL;"
        "PROTOCOL.samples['demo'].update({'stories.max_duration': 6, 'tags.depths': [70],"
        "'session.rest': 1, 'seed': 1}); demo_study.DEMO_BOOTH['sound.device'] = 'system';"
        "demo_study.DEMO_BOOTH['simulation.strength'] = 100; cli.main()"  # for only 12 s of EEG
    )
    out = tmp_path / "demo"
    with rig("loopback_amplifier", uuid.uuid4().hex, tmp_path / "capture.npz"):
        command = [sys.executable, "-c", shortened, "demo", "--aloud", "--out", str(out)]
        done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    record = Session(out / "sessions" / "sub-01" / "ses-01").record
    assert record.simulated
    assert record.equipment.display.startswith("screen 1")
    assert "Simulated data" in (out / "results" / "report.html").read_text(encoding="utf-8")
    tracking = pd.read_csv(out / "results" / "tracking.csv")
    assert tracking["r_attended"].mean() > tracking["r_ignored"].mean() + 0.2
    with np.load(tmp_path / "capture.npz") as capture:
        assert list(capture["sound"].any(axis=0)) == [True] * 2 + [False] * 6
