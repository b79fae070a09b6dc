from itertools import product

import numpy as np
import pytest
from scipy.stats import norm

from aadlab.analysis import track_attention
from aadlab.analysis.decoders.attention import KUL, fit_emission
from aadlab.analysis.statistics.switches import delay, switch_p


def test_the_probabilities_equal_a_sum_over_every_path():
    scores = np.random.default_rng(0).normal(0, 0.5, (5, 3))
    scores[2, 1] = np.nan
    model = {"switch": 0.2, "attended": 0.3, "ignored": 0.1, "spread": 0.4}

    def by_paths(rows):
        totals = np.zeros(rows.shape)
        for path in product(range(3), repeat=len(rows)):
            means = np.where(np.eye(3)[list(path)], 0.3, 0.1)
            likely = np.nanprod(norm.pdf(rows, means, 0.4).prod(axis=1))
            totals[range(len(rows)), path] += likely * np.where(np.diff(path), 0.1, 0.8).prod()
        return totals / totals.sum(axis=1, keepdims=True)

    np.testing.assert_allclose(track_attention(scores, **model), by_paths(scores))
    causal = [by_paths(scores[:n])[-1] for n in range(1, 6)]
    np.testing.assert_allclose(track_attention(scores, True, **model), causal)


@pytest.mark.numerical
def test_it_beats_30_s_windows_on_correlations_like_the_kul_set_s():
    """With -s, this prints the figures of docs/explanations/live.md."""
    rng, truth, right = np.random.default_rng(0), np.repeat([0, 2], 300), []
    for _ in range(300):
        scores = rng.normal(np.where(np.eye(3)[truth], 0.116, 0.035), 0.28)
        windows = scores.reshape(20, 30, 3).mean(axis=1).repeat(30, axis=0)
        found = windows, track_attention(scores, causal=True), track_attention(scores)
        right.append([np.mean(each.argmax(axis=1) == truth) for each in found])
    print(means := np.mean(right, axis=0))
    assert means[0] == pytest.approx(0.78, abs=0.015)
    assert means[1] >= 0.84 and means[2] >= 0.93


def test_an_emission_is_fitted_unless_the_training_shows_no_attention():
    scores = np.random.default_rng(0).normal([0.1, 0.5], 0.2, (2000, 2))
    assert fit_emission((row, 1) for row in scores) == pytest.approx((0.5, 0.1, 0.2), abs=0.01)
    assert fit_emission((row, 0) for row in scores) == KUL


def test_a_lucky_window_is_no_detected_switch():
    right = np.array([0, 1, 0, 0, 1, 1, 1, 1, 1, 0], dtype=bool)
    assert delay(301 + np.arange(10), right, 300) == 5
    assert np.isnan(delay(301 + np.arange(4), right[:4], 300))
    assert np.isnan(delay(301 + np.arange(8), right[:8], 300))  # the trial ends before it has held


@pytest.mark.numerical
def test_a_switch_shows_in_correlations_like_the_kul_set_s():
    leads = np.random.default_rng(0).normal([[-0.081], [0.081]], 0.28 * 2**0.5, (50, 2, 300))
    assert np.mean([switch_p(*sides) < 0.05 for sides in leads]) > 0.95
    assert np.mean([switch_p(*sides[::-1]) < 0.05 for sides in leads]) == 0


@pytest.mark.parametrize("scores", [np.zeros(5), np.zeros((5, 1))])
def test_too_few_targets_are_refused(scores):
    with pytest.raises(ValueError, match="two or more targets"):
        track_attention(scores)
