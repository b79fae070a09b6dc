"""The estimator of the method "best": its numerics, and what must not earn it anything."""

import pickle

import numpy as np
import pytest
from scipy import linalg, signal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score

from aadlab.analysis import WhitenedCCA
from aadlab.analysis.decoders import whitened

SFREQ, N = 64, 60 * 64
BRAIN, EYES = np.array([0, 0.5, 1, 1, 0.5, -0.5]), np.array([1, 0.3, 0.1, 0, 0, 0])


def speech(rng):
    return np.exp(3 * signal.lfilter([0.2], [1, -0.8], rng.normal(size=N)))


def listening(seed, added):
    """EEG with drift and alpha, to which `added` gives a part from the attended envelope."""
    rng = np.random.default_rng(seed)
    envelopes = [speech(rng) for _ in range(8)]
    alpha = signal.iirpeak(10, 10, fs=SFREQ)
    eegs = [
        signal.lfilter([1], [1, -0.9], rng.normal(size=(N, 6)), axis=0)
        + 10 * signal.lfilter(*alpha, rng.normal(size=(N, 6)), axis=0)
        + added(np.roll(envelope, 6), rng)
        for envelope in envelopes
    ]
    return eegs, envelopes


def accuracy(decoder, eegs, envelopes):
    """Of 120 windows. Guessing gives 0.41 to 0.59 in 95% of cases."""
    decoder.fit(eegs[:4], envelopes[:4])
    pairs = zip(eegs[4:], envelopes[4:], strict=True)
    r = np.vstack([decoder.decision_function(x, [y, np.roll(y, N // 2)], 2) for x, y in pairs])
    return np.mean(r[:, 0] > r[:, 1])


def from_the(place, size):
    return lambda envelope, _: size * np.outer(envelope, place)


def with_past(x, n_lags):
    return np.hstack([np.pad(x, [(lag, 0), (0, 0)])[: len(x)] for lag in range(n_lags)])


def test_it_is_ridge_regression_on_the_past_and_then_a_generalised_eigenproblem():
    (eeg, *_), (envelope, *_) = listening(0, from_the(BRAIN, 0.5))
    decoder = WhitenedCCA(SFREQ).fit([eeg], [envelope])
    shrinkage, decay, ridge = decoder.regularisation_

    x = with_past((eeg - eeg.mean(axis=0)) / (eeg - eeg.mean(axis=0)).std(), 7)
    floor = np.sqrt(whitened.NOISE_FLOOR * np.sum(x**2) / 42) * np.eye(36)
    prediction = linalg.lstsq(np.vstack([x[:, 6:], floor]), np.pad(x[:, :6], [(0, 36), (0, 0)]))[0]
    error = x[:, :6] - x[:, 6:] @ prediction
    s = with_past(whitened.speech_features(envelope).astype(float), 27)
    ee, es, ss = error.T @ error / N, error.T @ s / N, s.T @ s / N
    power = ss.diagonal().reshape(27, 3).mean(axis=0)
    penalty = ridge * np.outer(np.exp(2 * np.arange(27) / SFREQ / decay), power).ravel()
    explained = es @ linalg.solve(ss + np.diag(penalty), es.T)
    shrunk = (1 - shrinkage) * ee + shrinkage * ee.trace() / 6 * np.eye(6)
    values, vectors = linalg.eigh(explained, shrunk, subset_by_index=(1, 5))

    np.testing.assert_allclose(decoder.weights_, values[::-1] / values.sum(), atol=1e-4)
    np.testing.assert_allclose(abs(decoder.patterns_), abs(ee @ vectors[:, ::-1]), atol=1e-3)


def test_it_finds_a_response_and_shows_where_it_is():
    decoder = WhitenedCCA(SFREQ, eye_channels=[0])
    assert accuracy(decoder, *listening(1, from_the(BRAIN, 0.5))) > 0.9
    assert np.corrcoef(decoder.patterns_[:, 0], BRAIN)[0, 1] > 0.95
    assert not decoder.ocular_[0]


def test_eyes_that_follow_the_speech_earn_nothing_once_they_are_named():
    data = listening(2, from_the(EYES, 1))
    assert accuracy(WhitenedCCA(SFREQ), *data) > 0.9
    assert 0.41 < accuracy(decoder := WhitenedCCA(SFREQ, eye_channels=[0]), *data) < 0.59
    assert decoder.ocular_[0] and decoder.weights_[0] == 0


def test_muscles_that_tense_with_the_speech_earn_nothing():
    def tension(envelope, rng):
        return 3 * np.outer(envelope * rng.normal(size=N), [0, 0, 0, 0, 0.2, 1])

    assert 0.41 < accuracy(WhitenedCCA(SFREQ), *listening(3, tension)) < 0.59


def test_units_and_offsets_change_nothing():
    eegs, envelopes = listening(4, from_the(BRAIN, 0.5))
    found = [
        WhitenedCCA(SFREQ)
        .fit([scale * x + offset for x in eegs[:2]], [y / scale for y in envelopes[:2]])
        .decision_function(scale * eegs[2] + offset, envelopes, 5)
        for scale, offset in ((1, 0), (1e-6, 0.02))
    ]
    np.testing.assert_allclose(*found, atol=1e-4)


def test_scikit_learn_s_tools_work_on_lists_of_trials():
    eegs, envelopes = (each[:4] for each in listening(5, from_the(BRAIN, 0.5)))
    with pytest.raises(NotFittedError):
        (decoder := WhitenedCCA(SFREQ)).score(eegs, envelopes)
    fitted = clone(decoder).fit(eegs[2:], envelopes[2:])
    held_out = pickle.loads(pickle.dumps(fitted)).score(eegs[:2], envelopes[:2])
    assert cross_val_score(decoder, eegs, envelopes, cv=2)[0] == held_out > 0.05
    assert vars(clone(fitted)) == decoder.get_params()


def test_mistakes_are_named():
    (eeg, *_), (envelope, *_) = listening(6, from_the(BRAIN, 0.5))
    fitted = WhitenedCCA(SFREQ).fit([eeg], [envelope])
    for message, mistake in {
        "Resample": lambda: WhitenedCCA(1000).fit([eeg], [envelope]),
        "eye_channels from 0 to 5": lambda: WhitenedCCA(SFREQ, [6]).fit([eeg], [envelope]),
        "EEG to vary": lambda: WhitenedCCA(SFREQ).fit([0 * eeg], [envelope]),
        "envelopes to vary": lambda: WhitenedCCA(SFREQ).fit([eeg], [0 * envelope + 1]),
        r"candidates\[1\]": lambda: fitted.predict(eeg, [envelope, envelope[1:]]),
        "at least two samples": lambda: fitted.decision_function(eeg, [envelope], 0.01),
    }.items():
        with pytest.raises(ValueError, match=message):
            mistake()


@pytest.mark.parametrize("seed", range(6))
def test_rounding_does_not_choose_among_shrinkages_that_tie(seed):
    rng = np.random.default_rng(seed)
    envelopes = [rng.exponential(size=640) for _ in range(4)]
    eegs = [np.outer(np.roll(x, 8) + rng.normal(size=640), [1, -1]) for x in envelopes]
    assert WhitenedCCA(64).fit(eegs, envelopes).regularisation_.shrinkage == 0.1
