"""Covariances with a time-lagged signal, without building the lagged matrix."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ..threads import one_blas_thread

BATCH = 2**13  # samples at a time, which bounds the memory
ROWS = 16


class Covariances(NamedTuple):
    """Of x, and of the lagged s, whose columns are ordered by lag and then by feature."""

    xx: np.ndarray
    xs: np.ndarray
    ss: np.ndarray
    x_mean: np.ndarray
    s_mean: np.ndarray
    n_samples: int


def cross_correlation(a: np.ndarray, b: np.ndarray, n_lags: int) -> np.ndarray:
    """(n_lags, columns of a, columns of b): the sum over t of a[t] * b[t + lag]."""
    size = max(256, 2 ** int(np.ceil(np.log2(6 * n_lags))))
    step = size - n_lags + 1
    n_blocks = -(-len(a) // step)

    def spectra(x: np.ndarray, length: int, batch: range) -> Any:
        """(frequencies, blocks, columns)"""
        blocks = np.zeros((len(batch), size, x.shape[1]))
        for place, block in zip(blocks, batch, strict=True):
            part = x[block * step :][:length]
            place[: len(part)] = part
        return np.swapaxes(fft.rfft(blocks, axis=1), 0, 1)  # pyright: ignore

    summed = np.zeros((size // 2 + 1, a.shape[1], b.shape[1]), dtype=complex)
    at_once = max(1, BATCH // size)
    for first in range(0, n_blocks, at_once):
        batch = range(first, min(n_blocks, first + at_once))
        left = spectra(a, step, batch)
        summed += np.conj(left, out=left).transpose(0, 2, 1) @ spectra(b, size, batch)
    return np.asarray(fft.irfft(summed, size, axis=0))[:n_lags]


def block_toeplitz(blocks: np.ndarray) -> np.ndarray:
    """The symmetric matrix that has `blocks[k]` all along its k-th block diagonal."""
    n_lags, size, _ = blocks.shape
    strip = np.hstack([*blocks[:0:-1].transpose(0, 2, 1), *blocks])
    starts = size * np.arange(n_lags)[::-1]
    return np.vstack([strip[:, start : start + n_lags * size] for start in starts])


@one_blas_thread()
def lagged_covariances(
    xs: Sequence[np.ndarray], ss: Sequence[np.ndarray], n_lags: int
) -> Covariances:
    """Of stacked trials. Row t holds x[t], and s[t], s[t - 1], ..., with zeros before s[0]."""
    n, n_s = sum(map(len, xs)), ss[0].shape[1]
    mean = np.sum([np.einsum("tc->c", x, dtype=np.float64) for x in xs], axis=0) / n
    xx, width = np.zeros((len(mean),) * 2), (n_lags - 1 + ROWS) * n_s
    with_x, with_s = np.zeros((width, ROWS * len(mean))), np.zeros((width, ROWS * n_s))
    lasts = np.empty((len(ss), n_lags - 1, n_s))
    precision = np.float32 if xs[0].dtype == np.float32 else np.float64
    # `past` has a row for each `ROWS` samples, with all of s that their lags reach. For a stimulus
    # of few features, one matrix product with that is faster than an FFT.
    for x, s, last in zip(xs, ss, lasts, strict=True):
        padded = np.zeros((n_lags - 1 + len(s) + -len(s) % ROWS, n_s))
        (own := padded[n_lags - 1 :])[: len(s)] = s
        last[:] = padded[len(s) : len(s) + n_lags - 1][::-1]
        windows = sliding_window_view(padded.ravel(), width)[:: ROWS * n_s]
        for start in range(0, len(x), BATCH):
            past, part = windows[start // ROWS :][: BATCH // ROWS].copy(), x[start : start + BATCH]
            centred = np.zeros((len(past) * ROWS, len(mean)))
            centred[: len(part)] = part
            centred[: len(part)] -= mean
            xx += centred.T @ centred
            # Nothing inverts these products, so the EEG's own precision is enough for them.
            left, right = (each.astype(precision, copy=False) for each in (past, centred))
            with_x += left.T @ right.reshape(len(past), -1)
            with_s += past.T @ own[start : start + BATCH].reshape(len(past), -1)

    # If the lagged rows ran on past each trial's end, their products would be block Toeplitz.
    toeplitz = block_toeplitz(_by_lag(with_s, n_lags).transpose(0, 2, 1))
    beyond, beyond_products = _overhang(lasts)
    total = sum(np.einsum("tf->f", s, dtype=np.float64) for s in ss)
    s_mean = (total - beyond).ravel() / n
    return Covariances(
        xx=xx / n,
        xs=_by_lag(with_x, n_lags).reshape(n_lags * n_s, -1).T / n,
        ss=(toeplitz - beyond_products) / n - np.outer(s_mean, s_mean),
        x_mean=mean,
        s_mean=s_mean,
        n_samples=n,
    )


def pooled(parts: Sequence[Covariances]) -> Covariances:
    """As if their trials had been given together."""
    xx, xs, ss, x_means, s_means, counts = map(np.array, zip(*parts, strict=True))
    shares = counts / counts.sum()
    x, s = (np.sqrt(shares)[:, None] * (means - shares @ means) for means in (x_means, s_means))
    xx, xs, ss = (np.tensordot(shares, within, 1) for within in (xx, xs, ss))
    means = shares @ x_means, shares @ s_means
    return Covariances(xx + x.T @ x, xs + x.T @ s, ss + s.T @ s, *means, int(counts.sum()))


def _by_lag(products: np.ndarray, n_lags: int) -> np.ndarray:
    """(n_lags, features, columns): the sum over t of s[t - lag] * x[t]."""
    blocks = products.reshape(n_lags - 1 + ROWS, -1, ROWS, products.shape[1] // ROWS)
    return np.sum([blocks[row : row + n_lags, :, row] for row in range(ROWS)], axis=0)[::-1]


def _overhang(lasts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sum, and the sum of products, of the lagged rows that would follow the trials' ends.

    `lasts` is (trials, lags - 1, features): each one's samples, from the last one backwards.
    """
    first = np.pad(lasts, [(0, 0), (1, 0), (0, 0)])  # each further row is this one, shifted
    rows, size = first.reshape(len(first), -1), first.shape[2]
    products = rows.T @ rows
    for at in range(size, len(products), size):
        products[at : at + size, size:] += products[at - size : at, :-size]
    return first.sum(axis=0).cumsum(axis=0), products
