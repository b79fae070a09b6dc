"""Canonical correlation between EEG and a time-lagged stimulus: what eCCA and rCCA share."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ..arrays import as_eeg, as_signals, each_trial
from ..threads import one_blas_thread
from .lagged import BATCH, Covariances, lagged_covariances

RANK_TOLERANCE = 1e-10  # a re-referenced cap, or a low-passed stimulus, has empty directions
DISPLAY_RIDGE = 0.05


class StimulusCCA(BaseEstimator):
    """Finds spatial filters for the EEG and temporal filters for the stimulus that agree best.

    Parameters
    ----------
    sfreq : float
        The rate of the EEG and of the stimulus, in Hz.
    response : float
        The length of the brain's response, in seconds.

    Attributes
    ----------
    filters_, patterns_ : (channels, components)
        What is applied to the EEG, and how each component shows on the scalp.
    kernels_ : (lags, features, components)
        What is convolved with the stimulus.
    responses_ : (lags, features, components)
        The kernels with a little ridge, to be looked at: without it they are dominated by
        frequencies that the stimulus lacks. No decision uses them.
    correlations_ : (components,)
        The canonical correlations in the training data.
    """

    n_components = 1

    def __init__(self, sfreq: float, response: float = 0.5) -> None:
        self.sfreq = sfreq
        self.response = response

    def transform(self, eeg: ArrayLike) -> np.ndarray:
        """(samples, components): the spatially filtered EEG."""
        check_is_fitted(self, "filters_")
        array = as_eeg(eeg, "eeg", len(self.filters_))
        blocks = (array[start : start + BATCH] for start in range(0, len(array), BATCH))
        return np.vstack([block.astype(np.float64, copy=False) @ self.filters_ for block in blocks])

    def covariances(self, eegs: Sequence[np.ndarray], stimuli: Sequence[np.ndarray]) -> Covariances:
        """The first half of `fit`, which the folds of a cross-validation can share.

        Each stimulus is (samples, features).
        """
        n_lags = round(self.response * self.sfreq)
        if n_lags < 1:
            raise ValueError(
                f"Expected a response of at least one sample; got {self.response} s "
                f"at {self.sfreq} Hz."
            )
        return lagged_covariances(eegs, stimuli, n_lags)

    @one_blas_thread()
    def fit_covariances(self, covariances: Covariances) -> Self:
        """The second half of `fit`."""
        xx, xs, ss = covariances[:3]
        n_lags, n_components = round(self.response * self.sfreq), self.n_components
        x_white, s_white = _whitener(xx, "EEG"), _whitener(ss, "stimulus")
        left, correlations, right = np.linalg.svd(x_white.T @ xs @ s_white, full_matrices=False)
        filters = x_white @ left[:, :n_components]
        kernels = s_white @ right[:n_components].T
        patterns = xx @ filters
        sign = np.sign(patterns[np.abs(patterns).argmax(axis=0), range(patterns.shape[1])])
        self.filters_, self.patterns_ = filters * sign, patterns * sign
        self.kernels_ = (kernels * sign).reshape(n_lags, -1, len(sign))
        ridge = DISPLAY_RIDGE * np.trace(ss) / len(ss) * np.eye(len(ss))
        responses = np.linalg.solve(ss + ridge, xs.T @ self.filters_)
        self.responses_ = responses.reshape(self.kernels_.shape)
        self.correlations_ = correlations[:n_components]
        return self

    def _convolve(self, stimuli: np.ndarray) -> np.ndarray:
        """From (candidates, samples, features) to (candidates, samples, components)."""
        n = stimuli.shape[1]
        size = fft.next_fast_len(n + len(self.kernels_), real=True)
        spectra: Any = fft.rfft(stimuli, size, axis=1)
        kernels: Any = fft.rfft(self.kernels_, size, axis=0)
        product = np.einsum("cfe,fek->cfk", spectra, kernels)
        return np.asarray(fft.irfft(product, size, axis=1))[:, :n]


class EnvelopeCCA(StimulusCCA):
    """eCCA: the stimulus is the speech envelope."""

    def __init__(self, sfreq: float, response: float = 0.5, n_components: int = 3) -> None:
        super().__init__(sfreq, response)
        self.n_components = n_components

    def fit(self, eegs: Sequence[ArrayLike], envelopes: Sequence[ArrayLike]) -> Self:
        trials = list(each_trial(eegs))
        stimuli = as_signals(envelopes, list(map(len, trials)), "envelopes")
        return self.fit_covariances(self.covariances(trials, [x[:, None] for x in stimuli]))

    def templates(self, envelopes: Sequence[ArrayLike]) -> np.ndarray:
        """(candidates, samples, components): what `transform` would give for each envelope."""
        return self._convolve(np.array(envelopes)[:, :, None])


def _whitener(covariance: np.ndarray, name: str) -> np.ndarray:
    values, vectors = np.linalg.eigh(covariance)
    if values[-1] <= 0:
        raise ValueError(f"Expected the {name} to vary; it is constant.")
    kept = values > RANK_TOLERANCE * values[-1]
    return vectors[:, kept] / np.sqrt(values[kept])
