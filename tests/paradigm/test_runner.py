"""The runner in the virtual booth, where every time is exact."""

import json

import numpy as np
import pytest
import pyxdf

from aadlab.paradigm.simulation.listener import Listener
from aadlab.protocols.session import SimulatedListener
from aadlab.protocols.study.booth import Booth

from support import aadlab, events


def test_markers_tell_the_session_as_it_was_planned(study):
    aadlab("simulate", study, "--participants", 1)
    folder = study / "sessions" / "sub-sim01" / "ses-01"
    eeg, stream = pyxdf.load_xdf(folder / "recording-01.xdf")[0]
    markers = [
        json.loads(text) | {"time": time}
        for (text,), time in zip(stream["time_series"], stream["time_stamps"], strict=True)
    ]
    assert markers[0]["simulated"]
    assert markers[-1]["outcome"] == "finished"
    assert eeg["time_stamps"][[0, -1]] == pytest.approx(stream["time_stamps"][[0, -1]], abs=0.01)

    start = events(folder, "trial_start")[0]
    seen = [
        (marker.get("picture", marker["event"]), round(marker["time"] - start["time"], 6))
        for marker in markers
        if marker["step"] in (start["step"] - 1, start["step"]) and marker["event"] != "step"
    ]
    assert seen == [
        ("fixation", -2),
        ("arrow-left", -1),
        ("trial_start", 0),
        ("segment", 0),
        ("fixation", 0),
        ("position", 1),
        ("position", 2),
        ("position", 3),
        ("trial_end", 4),
    ]


def test_a_seed_fixes_the_simulated_eeg(study):
    def eeg(seed):
        aadlab("simulate", study, "--participants", 1, "--seed", seed)
        folder = (study / "sessions").rename(study / f"kept-{len(list(study.iterdir()))}")
        return pyxdf.load_xdf(next(folder.rglob("*.xdf")))[0][0]["time_series"]

    first = eeg(5)
    np.testing.assert_array_equal(eeg(5), first)
    assert not np.allclose(eeg(6), first)


def test_the_listener_responds_more_to_the_loudspeaker_that_it_attends():
    def response(column):
        def eeg(sound):
            listener = Listener(
                Booth().using(["left", "right"]), 8000, SimulatedListener(seed=0, strength=1)
            )
            listener.attend(["right"])
            return listener.hear(sound, 0.0)[1]

        click = np.zeros((8000, 2))
        click[4000:4080, column] = 0.5
        return eeg(click) - eeg(0 * click)

    attended, ignored = response(1), response(0)
    assert not attended[:249].any()  # nothing comes before its sound
    assert attended.max(axis=1).argmax() / 500 == pytest.approx(0.505 + 0.04, abs=0.006)
    assert np.abs(ignored).max() / np.abs(attended).max() == pytest.approx(0.3, abs=0.01)
