"""The decoders' numerics, against plain matrices and against pyntbci."""

import numpy as np
import pyntbci
import pytest
from scipy import linalg
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from aadlab.analysis import ReconvolutionCCA
from aadlab.analysis.decoders.cca import EnvelopeCCA
from aadlab.analysis.decoders.lagged import lagged_covariances, pooled
from aadlab.analysis.decoders.reconvolution import event_matrix
from aadlab.stimuli.codes import tag_code
from aadlab.stimuli.tagging import sample_code

from support import shared


def lagged(s, n_lags):
    return np.hstack(
        [np.vstack([np.zeros((lag, s.shape[1])), s])[: len(s)] for lag in range(n_lags)]
    )


@pytest.mark.parametrize("seed", range(10))
def test_lagged_covariances_are_those_of_the_lagged_matrix(seed):
    rng = np.random.default_rng(seed)
    n_lags, lengths = int(rng.integers(1, 70)), [5, *rng.integers(1, 3000, 3)]
    xs = [rng.normal(3, 1, (n, 4)) for n in lengths]
    ss = [rng.normal(1, 1, (n, 2)) for n in lengths]
    whole = np.cov(np.vstack(xs).T, np.vstack([lagged(s, n_lags) for s in ss]).T, bias=True)
    halves = [lagged_covariances(xs[half], ss[half], n_lags) for half in (slice(2), slice(2, 4))]
    for found in (lagged_covariances(xs, ss, n_lags), pooled(halves)):
        joint = np.block([[found.xx, found.xs], [found.xs.T, found.ss]])
        np.testing.assert_allclose(joint, whole, atol=1e-11)


def test_envelope_cca_finds_the_principal_angles_even_on_a_rereferenced_cap():
    rng = np.random.default_rng(0)
    envelope = rng.random(4000)
    stimulus = lagged(envelope[:, None], 30)
    eeg = stimulus @ rng.normal(size=(30, 8)) + 5 * rng.normal(size=(4000, 8))
    eeg -= eeg.mean(axis=1, keepdims=True)
    cca = EnvelopeCCA(60).fit([eeg], [envelope])
    angles = linalg.subspace_angles(eeg - eeg.mean(axis=0), stimulus - stimulus.mean(axis=0))
    np.testing.assert_allclose(cca.correlations_, np.cos(angles[::-1][:3]), atol=1e-9)
    r = np.corrcoef(cca.transform(eeg).T, cca.templates([envelope])[0].T)
    np.testing.assert_allclose(np.diag(r, 3), cca.correlations_, atol=1e-9)


def test_events_are_onsets_weighted_by_the_envelope():
    code, envelope = np.array([0, 1, 0, 1, 1, 0, 0, 1, 0]), np.arange(9.0)
    short, long = event_matrix(code, 1.5, envelope).T
    assert list(short) == [0, 1, 0, 0, 0, 0, 0, 7, 0]
    assert list(long) == [0, 0, 0, 3, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("sfreq", [120, 128])  # at 128 Hz a bit is 3 or 4 samples
def test_rcca_recovers_known_responses(sfreq):
    rng, n = np.random.default_rng(0), 60 * sfreq
    codes = [sample_code(tag_code(shift), n, sfreq) for shift in (0, 61)]
    envelopes, responses = rng.random((2, n)), rng.normal(size=(sfreq // 2, 2))
    eegs = []
    for code, envelope in zip(codes, envelopes, strict=True):
        events = event_matrix(code, 1.5 * sfreq / 40, envelope)
        source = lagged(events, len(responses)) @ responses.ravel()
        eegs.append(np.outer(source, [1, 0.5, 0]) + rng.normal(0, 0.3, (n, 3)))
    rcca = ReconvolutionCCA(sfreq).fit(eegs, codes, envelopes)
    assert np.corrcoef(rcca.responses_.ravel(), responses.ravel())[0, 1] > 0.98
    assert [rcca.predict(eeg, codes, envelopes) for eeg in eegs] == [0, 1]


@pytest.mark.parametrize("person", ["01", "02"])
@pytest.mark.numerical
def test_rcca_matches_pyntbci_on_real_eeg(person):
    with np.load(shared("noise-code-eeg") / f"thielen2021_sub-{person}.npz") as data:
        x, y, v = data["X"], data["y"], data["V"]
    ours, theirs = [], []
    for test in np.split(np.arange(100), 5):
        train = np.setdiff1d(np.arange(100), test)
        rcca = ReconvolutionCCA(240, response=0.3)
        rcca.fit(list(x[train].transpose(0, 2, 1)), [np.tile(v[label], 5) for label in y[train]])
        ours += [rcca.predict(x[trial, :, :252].T, v[:, :252]) for trial in test]
        peer = pyntbci.classifiers.rCCA(v, 240, encoding_length=0.3).fit(x[train], y[train])
        theirs += list(peer.predict(x[test, :, :252]))
    assert abs(np.sum(ours == y) - np.sum(theirs == y)) <= 2


def test_rcca_says_what_it_expected_and_what_came():
    rng = np.random.default_rng(0)
    eeg, code = rng.normal(size=(600, 4)), sample_code(tag_code(), 600, 120)
    rcca = clone(ReconvolutionCCA(120, response=0.1))
    with pytest.raises(NotFittedError):
        rcca.predict(eeg, [code])
    with pytest.raises(ValueError, match=r"\(600,\).*\(599,\)"):
        rcca.fit([eeg], [code[1:]])
    with pytest.raises(ValueError, match="only 0 and 1"):
        rcca.fit([eeg], [2 * code - 1])
    with pytest.raises(ValueError, match=r"\(samples, 4\).*\(4, 600\)"):
        rcca.fit([eeg], [code]).predict(eeg.T, [code])
