import numpy as np
import pandas as pd
import pytest

from aadlab.analysis.evaluation.decisions import UNUSABLE, decide, is_right
from aadlab.analysis.evaluation.switch_duration import minimal_switch_duration
from aadlab.analysis.preprocessing.filters import chebyshev
from aadlab.analysis.recipes.restaurant.statistics import _rated_trials


def test_no_window_straddles_a_switch_or_touches_a_gap():
    rng = np.random.default_rng(0)
    attended = np.repeat([2, 0, UNUSABLE, 0], [75, 40, 5, 29])
    rebuilt, candidates = rng.normal(size=149), rng.normal(size=(149, 3))
    windows = list(decide(rebuilt, candidates, attended, 30))
    assert [(window.start, window.attended) for window in windows] == [(0, 2), (30, 2), (75, 0)]
    for window in windows:
        span = slice(window.start, window.start + 30)
        expected = np.corrcoef(rebuilt[span], candidates[span].T)[0, 1:]
        np.testing.assert_allclose(window.r, expected)
        assert window.right == (expected.argmax() == window.attended)


def test_a_constant_reconstruction_earns_nothing():
    (window,) = decide(np.ones(30), np.eye(30)[:, :2], np.zeros(30, dtype=int), 30)
    assert not window.right


def test_the_switch_duration_is_that_of_geirnaert_s_formulas():
    best = minimal_switch_duration([1, 5, 10, 20, 30, 60], [0.53, 0.61, 0.69, 0.76, 0.84, 0.9])
    assert best.mesd_s == pytest.approx(49.5286078343)
    assert minimal_switch_duration([2, 5], [1, 1]).mesd_s == pytest.approx(3 * 2)
    assert minimal_switch_duration([2, 5], [0.5, 0.4]) is None


@pytest.mark.parametrize("sfreq", [64, 256])
@pytest.mark.parametrize(("hertz", "gain"), [(0.5, 0), (1.2, 1), (8.8, 1), (9.5, 0), (25, 0)])
def test_the_band_pass_keeps_1_to_9_hz_in_phase(sfreq, hertz, gain):
    wave = np.sin(2 * np.pi * hertz * np.arange(200 * sfreq) / sfreq)
    error = chebyshev(wave, sfreq, (1, 9)) - gain * wave
    assert np.abs(error[80 * sfreq : 120 * sfreq]).max() < 0.04


def test_a_tie_is_wrong_for_either_candidate_and_in_the_restaurant_s_trials():
    scores = [[0.2, 0.2, 0.1], [0.2, 0.2, 0.1], [0.3, 0.2, 0.2], [np.nan, 0, 0]]
    assert is_right(scores, [0, 1, 0, 0]).tolist() == [False, False, True, False]
    windows = {"onset": [0, 0, 1, 1], "attended": [True, False] * 2, "r": [0.2, 0.2, 0.3, 0.1]}
    correlations = pd.DataFrame(windows).assign(participant="a", trial="1", condition="c")
    correlations["target"] = ["left", "right"] * 2
    answers = pd.DataFrame(columns=["participant", "trial", "name", "value"])
    trials = _rated_trials({"correlations": correlations, "answers": answers})
    assert list(trials["adjusted_accuracy"]) == [0]  # one of two windows, which is chance
