"""Results that no brain gives are not reported in silence."""

import re

import numpy as np
import pytest
from elsewhere import EEG, NAMES, ONSETS, SFREQ, listener, table
from recording_writers import write_brainvision

from aadlab.analysis import analyze
from aadlab.analysis.preprocessing.filters import chebyshev
from aadlab.analysis.statistics.response_lag import LagProfile

from support import aadlab, shared

pytestmark = pytest.mark.usefixtures("undrawn")


def warnings_for(folder, eeg, **columns):
    write_brainvision(folder / "r.vhdr", NAMES, eeg, SFREQ)
    done = analyze(table(folder, "r.vhdr", **columns), windows=[2])
    warnings = [note for note in done.notes if note.startswith("Warning")]
    assert done.report.read_text(encoding="utf-8").count('class="doubt"') == len(warnings)
    return warnings


@pytest.mark.numerical
def test_late_onsets_get_a_warning_with_the_lag(tmp_path):
    write_brainvision(tmp_path / "r.vhdr", NAMES, EEG, SFREQ)
    said = aadlab("analyze", table(tmp_path, "r.vhdr", onset=np.add(ONSETS, 0.6))).out
    assert re.search(r"(?m)^Warning: .* lag of -0\.4\d s.* 0\.6 s too late", said)


@pytest.mark.numerical
def test_one_wrong_onset_is_named(tmp_path):
    (warning,) = warnings_for(tmp_path, listener(strength=6)[0], onset=[2, 14, 25, 38])[-1:]
    assert "In trial 3" in warning and "1.00 s longer" in warning and "too early" in warning


@pytest.mark.numerical
def test_tracking_that_is_too_good_names_the_channel(tmp_path):
    eeg = listener(strength=1.5)[0]
    assert warnings_for(tmp_path, eeg) == []
    eeg[:, 7] += 4 * (listener(strength=4.5)[0] - eeg)[:, 1]  # as late as a brain, and far clearer
    (warning,) = warnings_for(tmp_path, eeg)
    assert "too good" in warning and "channel T7" in warning


@pytest.mark.numerical
@pytest.mark.parametrize("person", ["S2", "S8", "S13"])
def test_real_eeg_shows_a_wrong_onset_and_no_other(person):
    files = [np.load(path) for path in sorted(shared("speech-eeg").glob(f"DTU_{person}_*.npz"))]
    eeg = chebyshev(np.concatenate([file["eeg"] for file in files]).T, 64, (1, 9)).T
    envelope = chebyshev(files[0]["envelope"][:, 0], 64, (1, 9))
    for file in files:
        file.close()

    def peak(late):
        profile = LagProfile(64)
        for trial in np.split(np.roll(eeg, -round(64 * late), axis=0), len(files)):
            profile.add(trial, envelope)
        return profile.implausible_peak()

    assert peak(0) is None
    assert [peak(0.6), peak(-3)] == pytest.approx([-0.47, 3.13], abs=0.06)
