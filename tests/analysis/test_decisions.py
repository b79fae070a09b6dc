import numpy as np
import pytest
from made_trials import FirstChannel, made_trial

from aadlab.analysis.evaluation.accuracy import count, is_right
from aadlab.analysis.evaluation.evaluate import evaluate
from aadlab.analysis.evaluation.splitters import ByTrial
from aadlab.analysis.preprocessing.filters import chebyshev
from aadlab.analysis.statistics.switch_duration import minimal_switch_duration
from aadlab.analysis.trials import UNUSABLE


def decide(rebuilt, candidates, cue, length):
    trial = made_trial(rebuilt[:, None], candidates, cue, sfreq=1)
    return evaluate(FirstChannel(ByTrial().split([trial])), [length])


def test_no_window_straddles_a_switch_or_touches_a_gap():
    rng = np.random.default_rng(0)
    attended = np.repeat([2, 0, UNUSABLE, 0], [75, 40, 5, 29])
    rebuilt, candidates = rng.normal(size=149), rng.normal(size=(149, 3))
    evaluation = decide(rebuilt, candidates, attended, 30)
    windows = list(evaluation.decisions.itertuples())
    assert [(window.onset, window.label) for window in windows] == [(0, 2), (30, 2), (75, 0)]
    for window, r in zip(windows, evaluation.scores, strict=True):
        span = slice(int(window.onset), int(window.onset) + 30)
        expected = np.corrcoef(rebuilt[span], candidates[span].T)[0, 1:]
        np.testing.assert_allclose(r, expected)
        assert window.right == (expected.argmax() == window.label)


def test_a_constant_reconstruction_earns_nothing():
    decisions = decide(np.ones(30), np.eye(30)[:, :2], 0, 30).decisions
    assert count(decisions, ["window_s"])[["n_windows", "accuracy"]].values.tolist() == [[1, 0]]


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


def test_a_tie_is_wrong_for_either_candidate():
    scores = [[0.2, 0.2, 0.1], [0.2, 0.2, 0.1], [0.3, 0.2, 0.2], [np.nan, 0, 0]]
    assert is_right(scores, [0, 1, 0, 0]).tolist() == [False, False, True, False]
