"""No finding from noise, and no true one lost. benchmarks/nulls.py runs many more null studies."""

import mne
import null_studies
import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from aadlab.analysis import spectral_entropy
from aadlab.analysis.evaluation.chance import confidence_interval, variance_inflation
from aadlab.analysis.papers.listening.classification import WindowFeatures, contrast_counts
from aadlab.analysis.statistics import rank_tests
from aadlab.analysis.statistics.pooling import interval_of_mean
from aadlab.analysis.statistics.switch_duration import is_above_chance

from support import shared


@pytest.mark.numerical
@pytest.mark.parametrize(
    ("study", "n_studies", "options"),
    [
        (null_studies.competing_talkers, 30, {"n_people": 1}),
        (null_studies.listening, 20, {"n_people": 1}),
        (null_studies.restaurant_group, 60, {}),
    ],
)
def test_drifting_noise_fires_our_tests_seldom_and_the_papers_own_often(study, n_studies, options):
    rates = null_studies.firing_rates(study, "drifting", n_studies, **options)
    limit = stats.binom.ppf(0.99, n_studies, 0.05) / n_studies
    is_unused = rates.index.str.startswith("(")
    assert rates[~is_unused].max() <= limit < rates[is_unused].min(), rates


def classified(first, second):
    """Two conditions that follow each other."""
    conditions, start = {}, 0
    for name, values in (("listening", first), ("reading", second)):
        index = np.arange(len(values))
        conditions[name] = WindowFeatures(
            np.tile(values, (10, 1)), index * 10 // len(index), start + index
        )
        start += len(values)
    return contrast_counts(conditions, 0.05, window_s=5).tables["counts"].iloc[0]


def test_a_step_between_the_conditions_passes_the_threshold_and_a_trend_through_them_does_not():
    noise = np.random.default_rng(0).normal(size=300)
    step = classified(*np.split(noise + np.repeat([0, 1.5], 150), 2))
    trend = classified(*np.split(noise + np.linspace(0, 3, 300), 2))
    assert min(step.accuracy, trend.accuracy) > 0.7  # the binomial threshold is 0.55
    assert 0.55 + step.drift_margin < step.accuracy and trend.accuracy < 0.55 + trend.drift_margin


@pytest.mark.numerical
@pytest.mark.parametrize("name", ["Subject00_1", "Subject00_2", "Subject01_1", "Subject01_2"])
def test_the_halves_of_one_real_task_are_no_finding(name):
    raw = mne.io.read_raw(shared(f"arithmetic/{name}.edf"), verbose="error")
    eeg = raw.get_data([f"EEG {site}" for site in ("Fp1", "Fp2", "F7", "F8", "Fz", "O1", "O2")]).T
    windows = np.split(eeg[: len(eeg) // 2000 * 2000], len(eeg) // 2000 * 2)
    found = classified(*np.split(np.array([spectral_entropy(x, 500).mean() for x in windows]), 2))
    binomial = stats.binom.ppf(0.95, found.n_windows, 0.5) / found.n_windows
    print(found.accuracy, binomial, binomial + found.drift_margin)
    assert found.accuracy <= binomial + found.drift_margin


@pytest.mark.parametrize(("right", "n"), [(0, 7), (13, 20), (480, 600), (9, 9)])
def test_the_interval_is_clopper_and_pearson_s(right, n):
    assert confidence_interval(right / n, n) == pytest.approx(
        stats.binomtest(right, n).proportion_ci()
    )


def test_runs_widen_the_interval_as_much_as_theory_says():
    x = signal.lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=50_000))
    assert variance_inflation(x) == pytest.approx((1 + 0.6) / (1 - 0.6), rel=0.1)


def test_a_group_s_interval_is_the_t_interval_when_people_differ():
    accuracy = np.array([0.6, 0.7, 0.8, 0.65, 0.9, 0.75])
    rows = pd.DataFrame(
        {"accuracy": accuracy, "ci_low": accuracy - 0.01, "ci_high": accuracy + 0.01}
    )
    assert interval_of_mean(rows) == pytest.approx(
        stats.ttest_1samp(accuracy, 0).confidence_interval()
    )


def test_a_real_listener_has_a_switch_duration_and_a_lucky_window_gives_none():
    counts = [600, 120, 60, 20, 10]
    assert is_above_chance([0.58, 0.67, 0.73, 0.83, 0.9], counts, 0.05)
    assert not is_above_chance([0.5, 0.52, 0.45, 0.65, 0.8], counts, 0.05)


def test_a_rating_that_follows_accuracy_is_found():
    rng = np.random.default_rng(0)
    trials = pd.DataFrame(
        {"x": rng.normal(size=80)}, pd.MultiIndex.from_product([range(10), range(8)])
    )
    trials["y"] = trials["x"] + rng.normal(size=80)
    found = rank_tests.correlation_over_trials("", "", trials[3:], "x", "y")
    assert (found.effect_size, found.p_as_in_paper) == pytest.approx(stats.spearmanr(trials[3:]))
    assert found.p < 0.001


def test_the_paired_interval_holds_the_shifts_that_the_test_does_not_reject():
    x, y = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 2))).T.to_numpy()
    found = rank_tests.paired("", "", pd.Series(x), pd.Series(y))
    for end, outwards in ((found.ci_low, -1), (found.ci_high, 1)):
        inside, outside = (stats.wilcoxon(x - end - outwards * d, y).pvalue for d in (-0.03, 0.03))
        assert outside < 0.05 < inside
