"""Backward decoders for any choice of training trials, from one pass over the EEG."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import as_signals, each_trial
from ..threads import in_threads
from .many_regressions import ManyRegressions, Sets
from .moments import Regression, trial_moments

CANDIDATES = (1e-5, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9)
INNER_FOLDS = 4
BLOCK = 2**13  # samples, which stay in the processor's cache
EXACT, ENOUGH_TO_COMPARE = 1e-8, 3e-3  # relative errors of an iterative solution


class Weights(NamedTuple):
    coef: np.ndarray
    """(lags, channels)"""
    intercept: float
    lags: range
    shrinkage: float

    def reconstruct(self, eeg: np.ndarray) -> np.ndarray:
        n = len(eeg)
        envelope = np.full(n, self.intercept)
        coef = self.coef.astype(np.float32 if eeg.dtype == np.float32 else np.float64)
        for start in range(0, n, BLOCK):
            block = eeg[start : start + BLOCK]
            for lag, filtered in zip(self.lags, coef @ block.T, strict=True):
                first = start - lag
                inside = filtered[max(0, -first) : max(0, n - first)]
                envelope[max(0, first) :][: len(inside)] += inside
        return envelope


class RidgeSolver:
    """Looks at few trials at a time, so `eegs` may be a sequence that reads them from disk."""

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
        self._moments = in_threads(
            lambda index: trial_moments(self.eeg(index), self._envelopes[index], lags),
            range(len(lengths)),
            most=2,  # with many lags, each takes 100 MB
        )
        self._many = ManyRegressions(self._moments)

    def eeg(self, index: int) -> np.ndarray:
        return np.asarray(self._eegs[index])

    def fit(self) -> tuple[Weights, Regression]:
        """On all trials, with the problem that those weights solve."""
        regression = self._many.whole
        if self._shrinkage == "ledoit-wolf":
            shrinkage = regression.ledoit_wolf()
        else:
            (shrinkage,) = self._shrinkages(np.ones((1, len(self._moments)), dtype=bool)).tolist()
        weights = regression.solve(shrinkage)
        intercept = float(regression.y_mean - regression.x_mean @ weights)
        coef = weights.reshape(len(self._lags), -1)
        return Weights(coef, intercept, self._lags, shrinkage), regression

    def each_of(self, sets: Sets) -> list[Weights]:
        """A decoder for each of those sets of training trials."""
        shrinkages = self._shrinkages(sets)
        (weights,) = self._many.solve(sets, shrinkages[None], EXACT)
        coefs = weights.reshape(len(sets), len(self._lags), -1)
        found = zip(coefs, self._many.intercepts(sets, weights), shrinkages, strict=True)
        return [Weights(coef, float(b), self._lags, float(s)) for coef, b, s in found]

    def leave_one_out(self) -> list[np.ndarray]:
        """Each trial's envelope, reconstructed from all the others."""
        trials = range(len(self._moments))
        weights = self.each_of(~np.eye(len(trials), dtype=bool))
        return in_threads(lambda index: weights[index].reconstruct(self.eeg(index)), trials)

    def _shrinkages(self, sets: Sets) -> np.ndarray:
        if self._shrinkage == "ledoit-wolf":
            return self._many.ledoit_wolf(sets)
        if self._shrinkage != "cv":
            return np.full(len(sets), float(self._shrinkage))
        found, several = np.empty(len(sets)), sets.sum(axis=1) > 1
        if several.any():
            found[several] = _best_shrinkages(self._many, sets[several])
        for index in np.flatnonzero(~several):
            quarters = self._quarters(int(sets[index].argmax()))
            (found[index],) = _best_shrinkages(quarters, np.ones((1, INNER_FOLDS), dtype=bool))
        return found

    def _quarters(self, index: int) -> ManyRegressions:
        """What an inner cross-validation can hold out of a lone trial."""
        eegs = np.array_split(self.eeg(index), INNER_FOLDS)
        pairs = zip(eegs, np.array_split(self._envelopes[index], INNER_FOLDS), strict=True)
        return ManyRegressions([trial_moments(eeg, goal, self._lags) for eeg, goal in pairs])


def _best_shrinkages(many: ManyRegressions, sets: Sets) -> np.ndarray:
    """For each training set, by a cross-validation among its own trials."""
    owners, tests = [], []
    for index, trials in enumerate(map(np.flatnonzero, sets)):
        for held_out in np.array_split(trials, min(INNER_FOLDS, len(trials))):
            owners.append(index)
            tests.append(np.isin(range(sets.shape[1]), held_out))
    tests, tries = np.array(tests), np.outer(CANDIDATES, np.ones(len(tests)))
    r = many.correlations(tests, many.solve(sets[owners] & ~tests, tries, ENOUGH_TO_COMPARE))
    scores = [np.bincount(owners, tests.sum(axis=1) * each) for each in r]
    return np.array(CANDIDATES)[np.argmax(scores, axis=0)]
