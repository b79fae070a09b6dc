"""The estimators under scikit-learn's tools, and beside MNE's and mTRFpy's."""

import pickle

import numpy as np
import pytest
import sklearn
from mne.decoding import ReceptiveField
from mtrf.model import TRF
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, cross_val_predict, cross_val_score

from aadlab.analysis import BackwardDecoder, ForwardModel, ReconvolutionCCA
from aadlab.analysis.decoders.banded import CANDIDATES

from support import shared

SFREQ = 50


@pytest.fixture
def trials():
    """Of unequal lengths. Channel 0 follows the stimulus by 0.2 s, under the noise of channel 1."""
    rng, found = np.random.default_rng(0), {"eeg": [], "envelope": [], "code": []}
    for n in (400, 500, 450, 420, 480, 410):
        envelope, noise = rng.normal(size=n), rng.normal(0, 3, n)
        code = np.repeat(np.arange(n) % 2, rng.integers(1, 3, n))[:n]
        driven = np.roll(envelope, 10), noise, 3 * np.roll(np.diff(code, prepend=0) > 0, 10)
        eeg = np.column_stack(driven) + np.outer(noise, [1, 0, 0]) + rng.normal(size=(n, 3))
        for name, array in zip(found, (eeg, envelope, code), strict=True):
            found[name].append(array)
    return found


@pytest.mark.parametrize(
    ("estimator", "x", "y", "length"),
    [
        (BackwardDecoder(SFREQ), "eeg", "envelope", "tmax"),
        (ForwardModel(SFREQ), "envelope", "eeg", "tmax"),
        (ReconvolutionCCA(SFREQ), "eeg", "code", "response"),
    ],
)
def test_scikit_learn_s_tools_work_on_lists_of_trials(trials, estimator, x, y, length):
    x, y = trials[x], trials[y]
    with pytest.raises(NotFittedError):
        estimator.score(x, y)
    fitted = clone(estimator).fit(x[2:], y[2:])
    held_out = fitted.score(x[:2], y[:2])
    assert held_out > 0.05
    assert cross_val_score(estimator, x, y, cv=3)[0] == held_out
    assert pickle.loads(pickle.dumps(fitted)).score(x[:2], y[:2]) == held_out
    assert vars(clone(fitted)) == vars(estimator) == estimator.get_params()
    search = GridSearchCV(estimator, {length: [0.1, 0.3]}, cv=3).fit(x, y)
    assert search.best_params_ == {length: 0.3}  # the shorter one misses the response


def test_the_score_is_the_mean_of_the_trials_correlations(trials):
    eegs, envelopes = trials["eeg"], trials["envelope"]
    decoder = BackwardDecoder(SFREQ).fit(eegs, envelopes)
    r = [np.corrcoef(*pair)[0, 1] for pair in zip(decoder.predict(eegs), envelopes, strict=True)]
    assert decoder.score(eegs, envelopes) == pytest.approx(np.mean(r))
    eegs, envelopes = (np.array([x[:400] for x in arrays]) for arrays in (eegs, envelopes))
    each = cross_val_predict(decoder, eegs, envelopes, cv=6)
    np.testing.assert_allclose(each, decoder.leave_one_out(eegs, envelopes))


def test_envelopes_reach_reconvolution_s_fit_and_score_by_routing(trials):
    eegs, codes = trials["eeg"], trials["code"]
    weights = [1 + np.abs(envelope) for envelope in trials["envelope"]]
    with sklearn.config_context(enable_metadata_routing=True):
        r = cross_val_score(
            ReconvolutionCCA(SFREQ), eegs, codes, cv=3, params={"envelopes": weights}
        )
    fitted = ReconvolutionCCA(SFREQ).fit(eegs[2:], codes[2:], weights[2:])
    assert r[0] == fitted.score(eegs[:2], codes[:2], weights[:2])


def test_the_patterns_are_mne_s_and_leave_out_the_channel_that_only_cancels_noise():
    envelope, noise, *own = np.random.default_rng(0).normal(size=(4, 50_000))
    eeg = np.column_stack([np.roll(envelope, 10) + 3 * noise + own[0], 3 * noise + own[1]])
    ours = BackwardDecoder(SFREQ, tmax=0.2, shrinkage=0).fit([eeg], [envelope])
    assert ours.coef_[-1, 1] == pytest.approx(-0.9 / 2.9, abs=0.05)  # the ideal weight
    assert abs(ours.patterns_[-1, 1]) < 0.2
    assert ours.patterns_[-1, 0] == pytest.approx(
        2.9, abs=0.2
    )  # the reconstruction is that much smaller
    theirs = ReceptiveField(-0.2, 0, SFREQ, estimator=Ridge(1e-9), patterns=True)
    theirs.fit(eeg, envelope[:, None])
    expected = theirs.patterns_[0].T[::-1]  # MNE leaves the scale open
    assert np.corrcoef(ours.patterns_.ravel(), expected.ravel())[0, 1] > 0.9999


def test_the_backward_decoder_equals_mtrfpy_s_on_real_eeg():
    with np.load(shared("speech-eeg") / "DTU_S2_000.npz") as file:
        eeg, envelope = file["eeg"][:, ::4].astype(float), file["envelope"].astype(float)
    eeg -= eeg.mean(axis=0)
    theirs = TRF(direction=-1)
    theirs.train(envelope, eeg, 64, 0, 0.25, eeg.var() * len(eeg) / 64)  # a shrinkage of one half
    ours = BackwardDecoder(64, shrinkage=0.5).fit([eeg], [envelope])
    assert np.corrcoef(ours.predict(eeg), theirs.predict(response=eeg)[0][:, 0])[0, 1] > 0.9999


def test_the_forward_model_equals_mtrfpy_s_on_real_eeg():
    files = [dict(np.load(file)) for file in sorted(shared("speech-eeg").glob("DTU_S2_*"))[:3]]
    envelopes, eegs = ([file[name].astype(float) for file in files] for name in ("envelope", "eeg"))
    envelopes = [envelope[:, 0] - envelope.mean() for envelope in envelopes]
    ours = ForwardModel(64, tmin=-0.125, tmax=0.375, ridge=0.1).fit(envelopes, eegs)
    theirs = TRF()
    theirs.train(envelopes, eegs, 64, -0.125, 0.375, 0.1 * np.var(envelopes) * 3200 / 64)
    np.testing.assert_allclose(ours.times_, theirs.times)
    tolerance = 0.005 * np.abs(ours.coef_).max()
    np.testing.assert_allclose(ours.coef_, theirs.weights[0] / 64, atol=tolerance)
    predicted = theirs.predict(envelopes[0])[0]
    np.testing.assert_allclose(ours.predict(envelopes[0]), predicted, atol=0.01 * np.ptp(predicted))


@pytest.mark.parametrize("span", [(-0.1, 0.4), (0.1, 0.3), (0.2, 0.2)])
def test_the_evoked_response_has_its_peak_at_the_true_lag_and_channel(trials, span):
    model = ForwardModel(SFREQ, *span).fit(trials["envelope"], trials["eeg"])
    evoked = model.to_evoked(["CZ", "Oz", "ear"], scale=1e-6)
    assert evoked.get_peak(return_amplitude=True) == (
        "CZ",
        pytest.approx(0.2),
        pytest.approx(1e-6, rel=0.2),
    )
    assert np.isfinite(evoked.info["chs"][0]["loc"][:3]).all()
    np.testing.assert_array_equal(model.to_evoked().data, model.coef_.T)


def test_the_ridge_is_the_one_that_scikit_learn_s_cross_validation_finds():
    rng = np.random.default_rng(0)
    envelope = np.convolve(rng.normal(size=3000), np.hanning(9), "same")
    lagged = np.column_stack([np.r_[np.zeros(lag), envelope[: 3000 - lag]] for lag in range(11)])
    alphas = np.multiply(CANDIDATES, 2400 * envelope.var())
    for noise in (0.1, 30):
        eeg = (lagged @ np.hanning(11))[:, None] + rng.normal(5, noise, (3000, 4))
        theirs = GridSearchCV(Ridge(), {"alpha": alphas}, scoring="neg_mean_squared_error", cv=5)
        expected = CANDIDATES[theirs.fit(lagged, eeg).best_index_]
        assert ForwardModel(SFREQ, 0, 0.2).fit([envelope], [eeg]).ridge_ == expected
    assert expected > 0.01


def test_the_forward_model_explains_arguments_in_the_wrong_order(trials):
    with pytest.raises(ValueError, match=r"eegs\[0\] of shape \(samples, channels\)"):
        ForwardModel(SFREQ).fit(trials["eeg"], trials["envelope"])
