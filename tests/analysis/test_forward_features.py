"""Forward models of several features: beside the plain computation, mTRFpy, and known responses."""

import numpy as np
import pytest
import soundfile
from mtrf.model import TRF
from scipy import signal
from unheard_speech import hearings, woman_and_man

from aadlab.analysis import ForwardModel
from aadlab.analysis.arrays import standardised
from aadlab.analysis.decoders.forward_sums import centred, lagged_features, sums_of, total_of
from aadlab.analysis.features.gammatone import centre_frequencies, spectrogram

from support import shared

LAGS = np.arange(33) / 64


def bump(latency, width=0.025):
    return np.exp(-0.5 * ((LAGS - latency) / width) ** 2)


@pytest.mark.parametrize("seed", range(20))
def test_the_sums_of_any_stretches_are_those_of_the_lagged_matrix(seed):
    rng = np.random.default_rng(seed)
    lags = range(first := rng.integers(-9, 5), first + rng.integers(1, 12))
    features, eeg = rng.normal(1, 1, (300, rng.integers(1, 4))), rng.normal(5, 1, (300, 2))
    stretches = np.sort(rng.choice(301, 6, replace=False)).reshape(3, 2)
    weights = rng.uniform(0.5, 2, 3)
    parts = zip(stretches, weights, strict=True)
    ours = centred(total_of([sums_of(features, eeg[a:b], a, lags, w) for (a, b), w in parts]))
    rows = np.concatenate([np.arange(*each) for each in stretches])
    of_rows = np.repeat(weights, np.diff(stretches).ravel())
    both = np.column_stack([lagged_features(features, rows, lags), eeg[rows]])
    plain = np.cov(both.T, aweights=of_rows, ddof=0) * of_rows.sum()
    np.testing.assert_allclose(np.hstack([ours.ss, ours.sx]), plain[:-2], atol=1e-8)
    np.testing.assert_allclose(ours.xx, plain.diagonal()[-2:])


def test_the_envelope_and_its_onsets_give_mtrfpy_s_weights_on_real_eeg():
    eegs, (envelope, *_) = zip(*(trial[:2] for trial in hearings("S2")[:3]), strict=True)
    features = [standardised(np.column_stack([envelope, np.gradient(envelope).clip(0)]))] * 3
    ours = ForwardModel(64, 0, 0.5, ridge=1).fit(features, eegs)
    theirs = TRF()
    theirs.train(features, list(eegs), 64, 0, 0.5, 3200 / 64)
    expected = theirs.weights.transpose(1, 0, 2) / 64
    assert ours.coef_.shape == (33, 2, 64)
    np.testing.assert_allclose(ours.coef_, expected, atol=0.005 * np.abs(expected).max())
    predicted = theirs.predict(features[0])[0]
    np.testing.assert_allclose(ours.predict(features)[0], predicted, atol=0.01 * np.ptp(predicted))


@pytest.fixture
def known():
    """Real EEG, with responses to unheard speech and to events. The third feature has none."""
    rng, responses, features, eegs = np.random.default_rng(0), [bump(0.18), -bump(0.3)], [], []
    for trial, speech in zip(
        hearings("S13"), np.split(woman_and_man()[:, :32000], 10, 1), strict=True
    ):
        envelope, other = standardised(speech.T).T
        events = rng.random(3200) < 0.04
        features.append(
            np.column_stack([envelope, 5 * (events - 0.04), 0.8 * envelope + 0.6 * other])
        )
        added = sum(
            np.convolve(x, y)[:3200] for x, y in zip(features[-1].T, responses, strict=False)
        )
        eegs.append(trial.eeg[:, ::8] + 0.3 * added[:, None])
    return features, eegs, 0.3 * np.transpose(responses)


def test_known_responses_are_found_and_a_look_alike_adds_nothing(known):
    features, eegs, responses = known
    groups = ["envelope", "events", "look-alike"]
    model = ForwardModel(64, 0, 0.5, groups=groups).fit(features[:8], eegs[:8])
    found = model.coef_.mean(axis=2)
    for ours, true in zip(found.T, responses.T, strict=False):
        assert np.corrcoef(ours, true)[0, 1] > 0.9 and 0.7 < ours @ true / (true @ true) < 1.1
    assert np.abs(found[:, 2]).max() < 0.1 * np.abs(responses).max()
    assert model.ridge_["look-alike"] > 10 * model.ridge_["envelope"]

    def without(column):
        kept = [np.delete(each, column, axis=1) for each in features]
        return (
            ForwardModel(64, 0, 0.5, groups=[0, 1])
            .fit(kept[:8], eegs[:8])
            .score(kept[8:], eegs[8:])
        )

    shares = model.score(features[8:], eegs[8:]) - np.array([without(n) for n in range(3)])
    assert min(shares[:2]) > 0.02 and abs(shares[2]) < 0.002
    evoked = model.to_evoked(feature="events")
    assert evoked.get_peak(mode="neg")[1] == pytest.approx(0.3, abs=0.02)
    np.testing.assert_array_equal(model.to_evoked()[1].data, evoked.data)


def test_a_feature_s_unit_changes_nothing_and_a_silent_one_gets_no_weight(known):
    features, eegs, _ = known
    plain = ForwardModel(64, 0, 0.5).fit(features[:2], eegs[:2])
    units = np.array([1e-4, 1, 1e5])
    scaled = [np.column_stack([each * units, np.zeros(3200)]) for each in features[:2]]
    model = ForwardModel(64, 0, 0.5).fit(scaled, eegs[:2])
    np.testing.assert_allclose(model.coef_[:, :3] * units[:, None], plain.coef_, atol=1e-6)
    assert not model.coef_[:, 3].any()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"groups": "ab"}, "each of 3 features"),
        ({"groups": "abc", "ridge": {"a": 1}}, "each group"),
    ],
)
def test_groups_that_do_not_fit_are_explained(known, options, words):
    with pytest.raises(ValueError, match=words):
        ForwardModel(64, **options).fit(*known[:2])


@pytest.mark.parametrize("number", [0, 3, -1])
def test_the_spectrogram_of_real_speech_is_that_of_scipy_s_filters(number):
    audio, sfreq = soundfile.read(sorted(shared("speech").rglob("*.flac"))[number], 2 * 16_000)
    filters = (signal.gammatone(f, "iir", fs=sfreq) for f in centre_frequencies(32, 80, 5000))
    bands = np.abs([signal.lfilter(*each, audio) for each in filters]).T
    plain = (
        np.log1p(2**15 * signal.resample_poly(bands, 128, sfreq).clip(0)).reshape(-1, 8, 4).sum(2)
    )
    assert (
        np.mean(standardised(spectrogram(audio, sfreq, 128)) * standardised(plain), 0) > 0.99
    ).all()
