"""All that least squares needs to know of a trial, without ever building its lagged EEG.

Row t of the lagged matrix is eeg[t + lag] for each lag in turn, with zeros outside the trial.
The first block row of its covariance is a cross-correlation. Each further block equals the one up
and to its left, but for the one row that enters the sum at the end and the one that leaves it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from .lagged import cross_correlation

RANK_TOLERANCE = 1e-13


class Moments(NamedTuple):
    """Sums over the rows x of the lagged matrix, the envelope y, and q = |x|²."""

    top: np.ndarray
    """(channels, features): the first block row of xx'."""
    ends: np.ndarray
    """(2, features): the last row, and the row that would come before the first."""
    weighted: np.ndarray
    """(3, features): of x, yx and qx."""
    scalars: np.ndarray
    """Of 1, y, y², q and q²."""
    beyond: np.ndarray
    """(rows, features): those outside the trial. With them, xx' would be block Toeplitz."""


def trial_moments(eeg: np.ndarray, envelope: np.ndarray, lags: range) -> Moments:
    n, n_channels = eeg.shape
    before, after = max(0, -lags[0]), max(0, lags[-1])
    joined = np.zeros((before + n + after, n_channels + 3))
    x = joined[:, :n_channels]
    x[before : before + n] = eeg
    first = before + lags[0]  # where row 0's first lag is
    q = np.convolve(np.einsum("tc,tc->t", x, x), np.ones(len(lags)), "valid")[first : first + n]
    y = envelope.astype(np.float64)
    joined[first : first + n, n_channels:] = np.column_stack([np.ones(n), y, q])
    products = cross_correlation(joined, x, len(lags))
    # The cross-correlation has run on beyond both ends of the trial.
    beyond = lagged_rows(eeg, np.r_[-after:0, n : n + before], lags)
    return Moments(
        top=np.hstack(list(products[:, :n_channels])) - beyond[:, :n_channels].T @ beyond,
        ends=lagged_rows(eeg, np.array([n - 1, -1]), lags),
        weighted=products[:, n_channels:].transpose(1, 0, 2).reshape(3, -1),
        scalars=np.array([n, y.sum(), y @ y, q.sum(), q @ q]),
        beyond=beyond,
    )


def lagged_rows(eeg: np.ndarray, rows: np.ndarray, lags: range) -> np.ndarray:
    """(rows, lags * channels)"""
    index = rows[:, None] + np.array(lags)
    picked = eeg[index.clip(0, len(eeg) - 1)].astype(np.float64, copy=False)
    picked[(index < 0) | (index >= len(eeg))] = 0
    return picked.reshape(len(rows), len(lags) * eeg.shape[1])


class Regression:
    """The least-squares problem of some trials together, with an unpenalised constant."""

    def __init__(self, trials: Sequence[Moments]) -> None:
        self._n, y, _, self._q, self._qq = np.sum([t.scalars for t in trials], axis=0)
        self.x_mean, xy, self._qx = np.sum([t.weighted for t in trials], axis=0) / self._n
        self.y_mean = y / self._n
        self._xy = xy - self.x_mean * self.y_mean
        self.xx = _covariance(trials, self._n, self.x_mean)
        self.variance = self.xx.diagonal().mean()

    def solve(self, shrinkage: float) -> np.ndarray:
        """The weights, with the covariance C replaced by (1 - s) C + s mean(diag(C)) I."""
        if self.variance <= 0:
            raise ValueError("Expected the EEG to vary; it is constant.")
        if shrinkage > RANK_TOLERANCE:
            shrunk = (1 - shrinkage) * self.xx
            shrunk[np.diag_indices_from(shrunk)] += shrinkage * self.variance
            # Transposed, it is in the order in which LAPACK needs no copy.
            factor = linalg.cho_factor(shrunk.T, True, overwrite_a=True, check_finite=False)
            return linalg.cho_solve(factor, self._xy, check_finite=False)
        values, vectors = np.linalg.eigh(self.xx)  # a re-referenced cap has empty directions
        kept = values > RANK_TOLERANCE * values[-1]
        return vectors[:, kept] @ (self._xy @ vectors[:, kept] / values[kept])

    def patterns(self, weights: np.ndarray) -> np.ndarray:
        """The regression of the lagged EEG on what these weights make of it (Haufe et al. 2014)."""
        covariances = self.xx @ weights
        return covariances / (weights @ covariances or 1)

    def ledoit_wolf(self) -> float:
        n, m, xx = self._n, self.x_mean, self.xx
        # The mean of |x - m|⁴, multiplied out, since the rows themselves are not at hand.
        mm = m @ m
        fourth = self._qq / n - 4 * m @ self._qx + 2 * mm * self._q / n + 4 * m @ xx @ m + mm**2
        return ledoit_wolf(n, fourth, float(np.linalg.norm(xx)) ** 2, xx.trace(), len(xx))


def ledoit_wolf(n: float, fourth: float, squares: float, trace: float, size: int) -> float:
    """The shrinkage of Ledoit and Wolf (2004). `squares` and `trace` are the covariance's."""
    distance = squares - trace**2 / size
    return float(np.clip((fourth - squares) / n / distance, 0, 1)) if distance > 0 else 0.0


def _covariance(trials: Sequence[Moments], n: float, mean: np.ndarray) -> np.ndarray:
    size = len(trials[0].top)
    xx = np.empty((len(mean), len(mean)))
    xx[:size] = np.sum([trial.top for trial in trials], axis=0) / n - np.outer(mean[:size], mean)
    xx[:, :size] = xx[:size].T
    # A step down the diagonal also swaps one lag's mean for the next one's.
    steps = np.vstack([*(trial.ends / np.sqrt(n) for trial in trials), np.roll(mean, size), mean])
    signed = steps * np.resize([1, -1], (len(steps), 1))
    for at in range(size, len(mean), size):
        rows = slice(at, at + size)
        xx[rows, size:] = xx[at - size : at, :-size] + signed[:, rows].T @ steps[:, size:]
    return xx
