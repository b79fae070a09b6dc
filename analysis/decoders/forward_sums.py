"""All that a forward model needs to know of some EEG, without building the lagged features.

Row t of the lagged matrix holds features[t - lag] for each lag in turn, with zeros outside the
trial. The first block row of its products is a cross-correlation. Each further block equals the
one up and to its left, but for the row that enters the sum at its start and the one that leaves it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .lagged import cross_correlation
from .moments import lagged_rows

BLOCK = 2**15  # samples at a time, which bounds the memory


class ForwardSums(NamedTuple):
    """Sums over samples, of the lagged features s and of the EEG x."""

    n: float
    s: np.ndarray
    x: np.ndarray
    xx: np.ndarray
    """(channels,)"""
    sx: np.ndarray
    top: np.ndarray
    """(features, lags * features): the first lag's products with all."""
    entering: np.ndarray
    leaving: np.ndarray
    """Both are (stretches, lags * features)."""


class Centred(NamedTuple):
    """The products around the means. They are not divided by the count."""

    ss: np.ndarray
    sx: np.ndarray
    xx: np.ndarray
    n_features: int


def sums_of(
    features: np.ndarray, eeg: np.ndarray, start: int, lags: range, weight: float = 1
) -> ForwardSums:
    """`eeg` is a stretch that begins at sample `start` of the trial with those `features`."""
    n_features = features.shape[1]
    n_lags = len(lags)
    products = np.zeros((n_features + 1 + eeg.shape[1], n_lags, n_features))
    for first in range(0, len(eeg), BLOCK):
        block = eeg[first : first + BLOCK]
        reached = np.arange(len(block) + n_lags - 1) + start + first - lags[-1]
        window = lagged_rows(features, reached, range(1))
        columns = np.column_stack([window[n_lags - 1 :], np.ones(len(block)), block])
        products += cross_correlation(columns, window, n_lags)[::-1].transpose(1, 0, 2)
    products = weight * products.reshape(len(products), -1)
    borders = lagged_features(features, np.array([start - 1, start + len(eeg) - 1]), lags)
    return ForwardSums(
        n=weight * len(eeg),
        s=products[n_features],
        x=weight * np.einsum("tc->c", eeg, dtype=np.float64),
        xx=weight * np.einsum("tc,tc->c", eeg, eeg, dtype=np.float64),
        sx=products[n_features + 1 :].T,
        top=products[:n_features],
        entering=np.sqrt(weight) * borders[:1],
        leaving=np.sqrt(weight) * borders[1:],
    )


def lagged_features(features: np.ndarray, rows: np.ndarray, lags: range) -> np.ndarray:
    """(rows, lags * features)"""
    return lagged_rows(features, rows, range(-lags[0], -lags[-1] - 1, -1))


def total_of(parts: Sequence[ForwardSums]) -> ForwardSums:
    *added, entering, leaving = zip(*parts, strict=True)
    n, s, x, xx, sx, top = (np.sum(each, axis=0) for each in added)
    return ForwardSums(n, s, x, xx, sx, top, np.vstack(entering), np.vstack(leaving))


def centred(sums: ForwardSums) -> Centred:
    size = len(sums.top)
    mean = sums.s / sums.n
    # A step down the diagonal also swaps one lag's mean for the next one's.
    scaled = np.sqrt(sums.n) * mean
    added = np.vstack([sums.entering, scaled])[:, :-size]
    taken = np.vstack([sums.leaving[:, :-size], scaled[size:]])
    signed = np.vstack([added, -taken])
    steps = np.vstack([added, taken])
    ss = np.empty((len(mean), len(mean)))
    ss[:size] = sums.top - np.outer(sums.s[:size], mean)
    ss[:, :size] = ss[:size].T
    for at in range(size, len(mean), size):
        above = slice(at - size, at)
        ss[at : at + size, size:] = ss[above, :-size] + signed[:, above].T @ steps
    return Centred(ss, sums.sx - np.outer(mean, sums.x), sums.xx - sums.x**2 / sums.n, size)
