"""The estimator of the method "best". whitened.py has its numerics."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ..arrays import as_eeg, as_signals, each_trial, window_correlations
from .whitened import INNER_FOLDS, Products, fit_filters, products, speech_features

FASTEST = 256  # Hz; the work grows with the cube of the rate


class WhitenedCCA(BaseEstimator):
    """Tells which speech the EEG follows, by CCA on EEG that is whitened in time and in space.

    This is the decoder of ``--method best``. It chooses its regularisation by cross-validation
    inside the training trials. Give it broadband EEG without drift, best at 64 Hz, and envelopes
    that are not band-passed: it does its own filtering.

    Parameters
    ----------
    sfreq : float
        The rate of the EEG and of the envelopes, in Hz. At most 256.
    eye_channels : list of int
        The columns of the electrodes beside the eyes. A component that is more than twice as large
        there as at any other electrode gets no weight.

    Attributes
    ----------
    patterns_ : (channels, components)
        How each of up to five components shows on the scalp (Haufe et al. 2014). Plot these.
    weights_ : (components,)
        Each one's share in a decision.
    ocular_ : (components,)
        Whether each was taken for an eye artefact.
    regularisation_ : named tuple
        The `shrinkage`, `decay` and `ridge` that were chosen.

    Examples
    --------
    Here the first of two channels follows the attended envelope by 0.125 s.

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> envelopes = [rng.exponential(size=640) for _ in range(4)]
    >>> eegs = [np.outer(np.roll(x, 8), [1, 0]) + rng.normal(size=(640, 2)) for x in envelopes]
    >>> decoder = WhitenedCCA(sfreq=64).fit(eegs[:3], envelopes[:3])
    >>> decoder.predict(eegs[3], candidates=envelopes)
    3
    >>> decoder.decision_function(eegs[3], envelopes, window=2).shape
    (5, 4)
    >>> int(decoder.patterns_[:, 0].argmax())
    0
    """

    def __init__(self, sfreq: float, eye_channels: Sequence[int] = ()) -> None:
        self.sfreq = sfreq
        self.eye_channels = eye_channels

    def fit(self, eegs: Sequence[ArrayLike], envelopes: Sequence[ArrayLike]) -> Self:
        """Learn from trials of (samples, channels), each with its attended (samples,) envelope."""
        if not 0 < self.sfreq <= FASTEST:
            raise ValueError(
                f"Expected sfreq above 0 and up to {FASTEST}; got {self.sfreq}. "
                "Resample the EEG and the envelopes to 64 Hz."
            )
        trials = list(each_trial(eegs))
        signals = as_signals(envelopes, list(map(len, trials)), "envelopes")
        if not set(self.eye_channels) <= set(range(n_channels := trials[0].shape[1])):
            raise ValueError(
                f"Expected eye_channels from 0 to {n_channels - 1}; got {self.eye_channels}."
            )
        folds: dict[int, Products] = {}
        for index, (eeg, envelope) in enumerate(zip(trials, signals, strict=True)):
            eeg = eeg - eeg.mean(axis=0, dtype=np.float64)
            eeg, features = eeg / (eeg.std() or 1), speech_features(envelope)
            # Whole trials are held out where there are enough, and else each one's quarters.
            by_trial = len(trials) >= INNER_FOLDS
            place = index / len(trials) if by_trial else np.arange(len(eeg)) / len(eeg)
            of_rows = np.broadcast_to(np.multiply(place, INNER_FOLDS).astype(int), len(eeg))
            for fold in np.unique(of_rows).tolist():
                new = products(eeg, features, np.flatnonzero(of_rows == fold), self.sfreq)
                folds[fold] = Products.total([folds[fold], new]) if fold in folds else new
        self._filters = fit_filters(list(folds.values()), self.sfreq, self.eye_channels)
        _, _, self.patterns_, self.weights_, self.ocular_, self.regularisation_ = self._filters
        return self

    def predict(self, eeg: ArrayLike, candidates: Sequence[ArrayLike]) -> int:
        """The index of the envelope that fits EEG of (samples, channels) best."""
        return int(self.decision_function(eeg, candidates)[0].argmax())

    def decision_function(
        self, eeg: ArrayLike, candidates: Sequence[ArrayLike], window: float | None = None
    ) -> np.ndarray:
        """(windows, candidates): the correlation of the EEG's components with each envelope's.

        Windows are `window` seconds long and do not overlap. By default there is one, of all the
        EEG. Give a whole trial and a `window` where you can: the response to a window's first
        0.4 s depends on the speech before it.
        """
        check_is_fitted(self, "patterns_")
        array = as_eeg(eeg, "eeg", len(self.patterns_))
        if len(candidates) == 0:
            raise ValueError("Expected at least one candidate envelope; got none.")
        signals = as_signals(candidates, [len(array)] * len(candidates), "candidates")
        if window is not None and not 2 <= window * self.sfreq < np.inf:
            raise ValueError(f"Expected a window of at least two samples; got {window} s.")
        length = len(array) if window is None else round(window * self.sfreq)
        starts = np.arange(0, len(array) - length + 1, length)
        return window_correlations(
            self._filters.transform(array - array.mean(axis=0, dtype=np.float64)),
            self._filters.templates(np.stack([speech_features(x) for x in signals], axis=1)),
            starts,
            starts + length,
        )

    def score(self, eegs: Sequence[ArrayLike], envelopes: Sequence[ArrayLike]) -> float:
        """That correlation for each trial's attended envelope, averaged over trials."""
        trials = list(each_trial(eegs))
        pairs = zip(trials, as_signals(envelopes, list(map(len, trials)), "envelopes"), strict=True)
        return float(np.mean([self.decision_function(eeg, [signal]) for eeg, signal in pairs]))
