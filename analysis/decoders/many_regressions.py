"""Solve the regressions of many training sets at once, without building their covariances.

The training sets of a cross-validation share most of their trials. So one Cholesky factor, that of
all trials, is a good preconditioner for each, and conjugate gradients end in a few steps. It sets
only the pace: each solution is that of its own training set. A covariance is block Toeplitz but for
the rows beyond each trial's ends, so an FFT multiplies by it.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from scipy import fft, linalg

from ..spool import Spool
from ..threads import in_threads
from .lagged import cross_correlation
from .moments import Moments, Regression, ledoit_wolf

# Below any of these, a factorisation for each training set is faster or safer.
FEWEST_SETS, FEWEST_FEATURES, LEAST_SHRINKAGE = 3, 300, 1e-6
MOST_STEPS = 50
LARGE = 3000  # features, from which two factors at a time would take too much memory
MOST_BYTES = 150e6  # of all trials' spectra, beyond which they wait on disk
SINGLE_PRECISION = 1e-3  # it is enough for a shrinkage, and for a tolerance, from here up

Sets = np.ndarray
"""(sets, trials): whether each trial belongs to each."""


class ManyRegressions:
    def __init__(self, trials: Sequence[Moments]) -> None:
        self._trials, self._n_channels = trials, len(trials[0].top)
        self._scalars = np.array([trial.scalars for trial in trials])
        self._weighted = np.array([trial.weighted for trial in trials])
        self._n_features = self._weighted.shape[2]
        self._n_lags = self._n_features // self._n_channels
        self._scaled: dict[type, tuple[np.ndarray, list[Callable[[], np.ndarray]], Any]] = {}

    @cached_property
    def _spool(self) -> Spool:
        return Spool()

    @cached_property
    def whole(self) -> Regression:
        """Of all trials."""
        return Regression(self._trials)

    def solve(self, sets: Sets, shrinkages: np.ndarray, tolerance: float) -> np.ndarray:
        """(tries, sets, features): the weights, for `shrinkages` of (tries, sets).

        The tolerance is the error of the training set's reconstruction, relative to its size.
        """
        weights = np.full((*shrinkages.shape, self._n_features), np.nan)
        possible = (shrinkages >= LEAST_SHRINKAGE) & (self._variances(sets) > 0)
        levels = np.round(np.log(shrinkages.clip(LEAST_SHRINKAGE)))  # alike within a factor of e
        groups = [
            (index, chosen)
            for index in range(len(shrinkages) if self._n_features >= FEWEST_FEATURES else 0)
            for level in np.unique(levels[index])
            if (chosen := possible[index] & (levels[index] == level)).sum() >= FEWEST_SETS
        ]

        def iterate(group: tuple[int, np.ndarray]) -> None:
            with suppress(np.linalg.LinAlgError):  # the factor's precision was too low
                weights[group] = self._iterate(sets[group[1]], shrinkages[group], tolerance)

        if groups and self.whole.variance > 0:
            in_threads(iterate, groups, most=2 if self._n_features < LARGE else 1)
        for index in np.flatnonzero(np.isnan(weights[:, :, 0]).any(axis=0)):
            regression = Regression([self._trials[at] for at in np.flatnonzero(sets[index])])
            for each in np.flatnonzero(np.isnan(weights[:, index, 0])):
                weights[each, index] = regression.solve(float(shrinkages[each, index]))
        return weights

    def intercepts(self, sets: Sets, weights: np.ndarray) -> np.ndarray:
        n, y = (sets @ self._scalars[:, :2]).T
        return y / n - _dot(self._means(sets, 0), weights)

    def correlations(self, sets: Sets, weights: np.ndarray) -> np.ndarray:
        """(tries, sets): Pearson's r of each set's envelope with what `weights` make of its EEG."""
        n, y, yy = (sets @ self._scalars[:, :3]).T
        times, goals = self._covariance_times(sets), self._goals(sets)
        scale = np.array([_dot(each, times(each)) for each in weights]) * (yy / n - (y / n) ** 2)
        return (weights * goals).sum(axis=2) / np.sqrt(np.where(scale > 0, scale, np.inf))

    def ledoit_wolf(self, sets: Sets) -> np.ndarray:
        """(sets,)"""
        n, _, _, q, qq = (sets @ self._scalars).T
        means = self._means(sets, 0)
        mm, mcm = _dot(means, means), _dot(means, self._covariance_times(sets)(means))
        squares = _dot(sets @ self._inner_products(), sets) / n**2 - 2 * mcm - mm**2
        fourth = qq / n - 4 * _dot(means, self._means(sets, 2)) + 2 * mm * q / n + 4 * mcm + mm**2
        traces = self._variances(sets) * self._n_features
        each = zip(n, fourth, squares, traces, strict=True)
        return np.array([ledoit_wolf(*sums, self._n_features) for sums in each])

    def _iterate(self, sets: Sets, shrinkages: np.ndarray, tolerance: float) -> np.ndarray:
        """Preconditioned conjugate gradients. NaN for a set that does not converge."""
        typical = float(np.median(shrinkages))
        dtype = np.float32 if typical >= SINGLE_PRECISION else np.float64
        shrunk = np.empty_like(self.whole.xx, dtype)
        np.multiply(self.whole.xx, (1 - typical) / self.whole.variance, out=shrunk)
        shrunk[np.diag_indices_from(shrunk)] += typical
        factor = linalg.cho_factor(shrunk.T, True, overwrite_a=True, check_finite=False)
        times = self._covariance_times(sets, dtype if tolerance >= SINGLE_PRECISION else np.float64)
        residual, ridges = self._goals(sets), shrinkages * self._variances(sets)
        weights, direction = np.zeros_like(residual), np.zeros_like(residual)
        error = goal = np.zeros(len(sets))
        for step in range(MOST_STEPS + 1):
            scaled, sizes = _of_size_one(residual, dtype)
            guess = sizes * linalg.cho_solve(factor, scaled.T, check_finite=False).T
            before, error = error, _dot(residual, guess)
            goal = goal if step else tolerance**2 * error
            if (error <= goal).all() or step == MOST_STEPS:
                break
            direction = guess + _ratio(error, before) * direction
            change = (1 - shrinkages[:, None]) * times(direction) + ridges[:, None] * direction
            length = _ratio(error, _dot(direction, change))
            weights += length * direction
            residual = residual - length * change
        return np.where((error <= goal)[:, None], weights, np.nan)

    def _covariance_times(
        self, sets: Sets, dtype: type[np.floating] = np.float64
    ) -> Callable[[np.ndarray], np.ndarray]:
        """A function of (sets, features), which multiplies each row by its own set's covariance."""
        n, means, size = sets @ self._scalars[:, 0], self._means(sets, 0), 2 * self._n_lags
        unit = self._scalars[:, 3].sum() or 1  # so that single precision can hold any EEG
        if dtype not in self._scaled:
            beyond = np.vstack([trial.beyond for trial in self._trials]) / unit**0.5
            each = in_threads(lambda trial: self._spectrum(trial, unit, dtype), self._trials)
            self._scaled[dtype] = beyond.astype(dtype), each, sum(read() for read in each)
        beyond, each, total = self._scaled[dtype]
        owned = np.repeat(sets, [len(trial.beyond) for trial in self._trials], axis=1)
        mostly = sets.mean() > 0.5  # then it is less work to take the other trials from the total
        members = [np.flatnonzero(column) for column in (~sets if mostly else sets).T]

        def times(rows: np.ndarray) -> np.ndarray:
            scaled, sizes = _of_size_one(rows, dtype)
            given: Any = fft.rfft(scaled.reshape(len(rows), self._n_lags, -1), size, axis=1)
            summed = np.zeros_like(given)  # (sets, frequencies, channels)
            for read, chosen in zip(each, members, strict=True):
                summed[chosen] += (given[chosen].swapaxes(0, 1) @ read()).swapaxes(0, 1)
            if mostly:
                summed = (given.swapaxes(0, 1) @ total).swapaxes(0, 1) - summed
            toeplitz = np.asarray(fft.irfft(summed, size, axis=1))[:, : self._n_lags]
            sums = toeplitz.reshape(rows.shape) - (scaled @ beyond.T * owned) @ beyond
            return sums * (sizes * unit / n[:, None]) - _dot(rows, means)[:, None] * means

        return times

    def _spectrum(
        self, trial: Moments, unit: float, dtype: type[np.floating]
    ) -> Callable[[], np.ndarray]:
        """It gives (frequencies, channels, channels): that of the trial's autocorrelation."""
        blocks = (self._autocorrelation(trial) / unit).astype(dtype)
        circle = np.vstack([blocks, np.zeros_like(blocks[:1]), blocks[:0:-1].swapaxes(1, 2)])
        spectrum: Any = fft.rfft(circle, axis=0)
        if spectrum.nbytes * len(self._trials) < MOST_BYTES:
            return lambda: spectrum
        shape = spectrum.shape
        kept = self._spool.keep(spectrum.reshape(-1, 1))
        return lambda: kept[:].reshape(shape)

    def _autocorrelation(self, trial: Moments) -> np.ndarray:
        """(lags, channels, channels): the blocks of the Toeplitz matrix."""
        top = trial.top + trial.beyond[:, : self._n_channels].T @ trial.beyond
        return top.reshape(self._n_channels, self._n_lags, -1).swapaxes(0, 1)

    def _inner_products(self) -> np.ndarray:
        """(trials, trials): of their sums of xx', each of which is Toeplitz less `beyond`'s."""
        lags = np.arange(self._n_lags)[:, None, None]
        both_sides = np.where(lags > 0, 2, 1)  # of the diagonal

        def diagonals(trial: Moments) -> np.ndarray:
            apart = np.pad(trial.beyond, [(0, 0), (0, self._n_features)])
            signal = apart.reshape(-1, self._n_channels)
            return (both_sides * cross_correlation(signal, signal, self._n_lags)).ravel()

        blocks = np.array([self._autocorrelation(trial) for trial in self._trials])
        flat = blocks.reshape(len(blocks), -1)
        toeplitz = (both_sides * (self._n_lags - lags) * blocks).reshape(flat.shape) @ flat.T
        mixed = flat @ np.array(in_threads(diagonals, self._trials, most=2)).T
        beyond = np.vstack([trial.beyond for trial in self._trials])
        squares = (np.square(beyond @ trial.beyond.T) for trial in self._trials)
        edges = np.array([each.reshape(len(flat), -1).sum(axis=1) for each in squares])
        return toeplitz - mixed - mixed.T + edges

    def _means(self, sets: Sets, row: int) -> np.ndarray:
        """(sets, features): of that row of `Moments.weighted`."""
        return sets @ self._weighted[:, row] / (sets @ self._scalars[:, :1])

    def _goals(self, sets: Sets) -> np.ndarray:
        """(sets, features): the covariance of the lagged EEG with the envelope."""
        n, y = (sets @ self._scalars[:, :2]).T
        return self._means(sets, 1) - self._means(sets, 0) * (y / n)[:, None]

    def _variances(self, sets: Sets) -> np.ndarray:
        """(sets,): the mean of the covariance's diagonal."""
        n, _, _, q, _ = (sets @ self._scalars).T
        means = self._means(sets, 0)
        return (q / n - _dot(means, means)) / self._n_features


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("sf,sf->s", a, b)


def _of_size_one(rows: np.ndarray, dtype: type[np.floating]) -> tuple[np.ndarray, np.ndarray]:
    """And what each row was divided by."""
    sizes = np.sqrt(_dot(rows, rows))[:, None].clip(1e-300)
    return (rows / sizes).astype(dtype, copy=False), sizes


def _ratio(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """As a column, and 0 where a set has converged to the last bit."""
    return (a / np.where(b > 0, b, np.inf))[:, None]
