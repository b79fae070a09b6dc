"""Backward decoders for any choice of training trials, from one pass over the EEG."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import as_eeg, as_signals, each_trial
from .moments import Moments, Regression, trial_moments

CANDIDATES = (1e-5, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9)
INNER_FOLDS = 4


class Weights(NamedTuple):
    coef: np.ndarray
    """(lags, channels)"""
    intercept: float
    lags: range
    shrinkage: float

    def reconstruct(self, eeg: np.ndarray) -> np.ndarray:
        n = len(eeg)
        envelope = np.full(n, self.intercept)
        for lag, filtered in zip(self.lags, self.coef @ eeg.T, strict=True):
            if abs(lag) < n:
                envelope[max(0, -lag) : n - max(0, lag)] += filtered[max(0, lag) : n + min(0, lag)]
        return envelope


class Folds:
    """Looks at one trial at a time, so `eegs` may be a sequence that reads them from disk."""

    def __init__(
        self,
        eegs: Sequence[ArrayLike],
        envelopes: Sequence[ArrayLike],
        lags: range,
        shrinkage: str | float,
    ) -> None:
        self._eegs, self._lags, self._shrinkage = eegs, lags, shrinkage
        lengths = [len(eeg) for eeg in each_trial(eegs)]
        self._envelopes = as_signals(envelopes, lengths, "envelopes")
        self._moments = [
            trial_moments(self.eeg(index), envelope, lags)
            for index, envelope in enumerate(self._envelopes)
        ]

    def eeg(self, index: int) -> np.ndarray:
        return as_eeg(self._eegs[index], "eeg")

    def without(self, *held_out: int) -> Weights:
        """Fitted on all the other trials."""
        return self.fit(*held_out)[0]

    def fit(self, *held_out: int) -> tuple[Weights, Regression]:
        """Likewise, with the problem that those weights solve."""
        train = [index for index in range(len(self._moments)) if index not in held_out]
        regression = Regression([self._moments[index] for index in train])
        if self._shrinkage == "ledoit-wolf":
            shrinkage = regression.ledoit_wolf()
        elif self._shrinkage == "cv":
            shrinkage = _best_shrinkage(self._parts(train))
        else:
            shrinkage = float(self._shrinkage)
        weights = regression.solve(shrinkage)
        intercept = float(regression.y_mean - regression.x_mean @ weights)
        coef = weights.reshape(len(self._lags), -1)
        return Weights(coef, intercept, self._lags, shrinkage), regression

    def _parts(self, train: list[int]) -> list[Moments]:
        """What an inner cross-validation can hold out: trials, or a lone trial's quarters."""
        if len(train) > 1:
            return [self._moments[index] for index in train]
        whole = self.eeg(train[0]), self._envelopes[train[0]]
        eegs, envelopes = (np.array_split(array, INNER_FOLDS) for array in whole)
        return [trial_moments(*pair, self._lags) for pair in zip(eegs, envelopes, strict=True)]


def _best_shrinkage(parts: list[Moments]) -> float:
    scores = np.zeros(len(CANDIDATES))
    for held_out in np.array_split(np.arange(len(parts)), min(INNER_FOLDS, len(parts))):
        train = Regression([part for index, part in enumerate(parts) if index not in held_out])
        test = Regression([parts[index] for index in held_out])
        scores += [len(held_out) * test.correlation(train.solve(s)) for s in CANDIDATES]
    return CANDIDATES[scores.argmax()]
