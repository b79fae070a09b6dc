"""Each quick way of computing gives what the plain way of another library gives."""

import mne
import numpy as np
import pytest
from made_trials import filtered
from scipy import interpolate, signal, stats

from aadlab.analysis import BackwardDecoder
from aadlab.analysis.decoders import many_regressions, ridge
from aadlab.analysis.decoders.many_regressions import ManyRegressions
from aadlab.analysis.io.recorded_trial import RecordedTrial
from aadlab.analysis.papers.listening.tracking import spearman
from aadlab.analysis.preprocessing import filters
from aadlab.analysis.preprocessing.choices import Filtering
from aadlab.stimuli.resampling import FOR_ANALYSIS, resample


@pytest.mark.parametrize("seed", range(20))
def test_resampling_is_scipy_s(seed):
    rng = np.random.default_rng(seed)
    up, down = [(1, 2), (160, 441), (32, 125), (3, 1), (1, 375)][seed % 5]
    x = rng.normal(size=[(3, 1), (50_000,), (2, 4000), (900, 3)][seed % 4])
    axis, beyond = int(seed % 4 == 2), rng.choice(["constant", "edge"])
    expected = signal.resample_poly(x, up, down, axis, FOR_ANALYSIS.taps(max(up, down)), beyond)
    np.testing.assert_allclose(resample(x, down, up, axis=axis, beyond=beyond), expected, atol=1e-9)


@pytest.mark.parametrize(("sfreq", "seconds"), [(500, 70), (250, 12), (100, 20)])
def test_cleaning_is_mne_s_filters_and_scipy_s_spline(sfreq, seconds):
    times = np.arange(-4 * sfreq, (seconds + 4) * sfreq) / sfreq * 1.0001 + 0.0013
    eeg = np.random.default_rng(0).normal(5000, 20, (len(times), 6)).astype(np.float32)
    plan = type("Trial", (), {"duration": seconds})
    trial = RecordedTrial(plan, eeg, list("abcdef"), sfreq, times, [], 0, sfreq)
    data = (eeg - eeg.mean(axis=0, dtype=float)).T
    if sfreq > 102:
        data = mne.filter.notch_filter(data, sfreq, 50, verbose="error")
    data = mne.filter.filter_data(data, sfreq, 1, 20, verbose="error")
    expected = interpolate.CubicSpline(times, data.T)(np.arange(seconds * 120) / 120)
    found, _ = filtered(trial, Filtering(filters.mne_filter, (1, 20), 120))
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize(
    ("sfreq", "seconds", "lowest"), [(500, 200, 1), (64, 4, 2), (250, 30, 0.5), (250, 30, 0.2)]
)
def test_the_drift_filter_is_the_recursive_one(sfreq, seconds, lowest):
    eeg = np.random.default_rng(0).normal(0, 10, (2, sfreq * seconds)).cumsum(axis=1)
    expected = filters.without_drift(eeg, sfreq, 256, lowest)
    found = filters.drift_filter(sfreq, 256, (lowest,), 50)(eeg)
    np.testing.assert_allclose(found, expected, atol=1e-3 * expected.std())


@pytest.mark.parametrize("shrinkage", [1e-5, 0.1, "ledoit-wolf", "cv"])
@pytest.mark.parametrize("unit", [1, 1e-6])
def test_iterating_over_many_folds_gives_each_one_s_own_solution(shrinkage, unit, monkeypatch):
    rng, mixing = np.random.default_rng(0), np.random.default_rng(1).normal(size=(20, 20))
    eegs = [
        unit * size * signal.lfilter([1], [1, -0.9], rng.normal(0.1, 1, (n, 20)), axis=0) @ mixing
        for n, size in [(900, 1), (1200, 3), (700, 1), (1000, 0.5), (800, 1)]
    ]
    eegs = [eeg - eeg.mean(axis=1, keepdims=True) for eeg in eegs]
    envelopes = [np.roll(x[:, 0], -3) / x.std() + rng.normal(2, 3, len(x)) for x in eegs]
    decoder, converged = BackwardDecoder(64, -0.05, 0.25, shrinkage), []
    iterate = ManyRegressions._iterate

    def watched(*arguments):
        converged.append(np.isfinite(weights := iterate(*arguments)).all())
        return weights

    monkeypatch.setattr(ManyRegressions, "_iterate", watched)
    if unit != 1:
        monkeypatch.setattr(many_regressions, "MOST_BYTES", 0)  # the spectra then wait on disk
    found = decoder.leave_one_out(eegs, envelopes)
    assert any(converged)
    monkeypatch.setattr(many_regressions, "FEWEST_SETS", np.inf)
    monkeypatch.setattr(ridge, "BLOCK", 250)
    for index, rebuilt in enumerate(found):
        decoder.fit(eegs[:index] + eegs[index + 1 :], envelopes[:index] + envelopes[index + 1 :])
        np.testing.assert_allclose(rebuilt, decoder.predict(eegs[index]), atol=1e-5)


@pytest.mark.parametrize("decimals", [0, 12])
def test_spearman_s_correlation_is_scipy_s_with_and_without_ties(decimals):
    x, y = np.random.default_rng(0).normal(size=(2, 5, 100)).round(decimals)
    expected = [stats.spearmanr(*pair).statistic for pair in zip(x, y, strict=True)]
    np.testing.assert_allclose(spearman(x, y), expected)
    assert not spearman(x, 0 * y).any()
