"""Folds and decision windows."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np


def nearest_window(windows: Iterable[float], wanted: float) -> float:
    return min(windows, key=lambda window: abs(np.log(window / wanted)), default=wanted)


def chronological_folds(usable: np.ndarray, n_folds: int) -> list[list[slice]]:
    """Cut a trial into equal parts in time. Each is given as its unbroken usable stretches."""
    borders = np.linspace(0, len(usable), n_folds + 1).round().astype(int)
    folds = []
    for start, stop in pairwise(borders):
        edges = start + np.flatnonzero(np.diff(usable[start:stop], prepend=False, append=False))
        folds.append([slice(int(a), int(b)) for a, b in edges.reshape(-1, 2)])
    return folds


class SlidingCorrelation:
    """Pearson's r of two signals along axis 0, in windows. The other axes broadcast.

    Running sums make the cost the same for any length, and all lengths share them.
    """

    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        # With time as the last axis, NumPy's inner loops are long.
        x, y = (np.array(np.moveaxis(each, 0, -1), np.float64, order="C") for each in (x, y))
        x -= x.mean(axis=-1, keepdims=True)  # small sums keep their precision
        y -= y.mean(axis=-1, keepdims=True)
        self._running = [_running_sum(values) for values in (x, y, x * x, y * y, x * y)]

    def in_windows(self, length: int, stride: int = 1) -> np.ndarray:
        """In every `stride`-th window of `length` samples. 0 where either signal is constant."""
        x, y, xx, yy, xy = (
            sums[..., length::stride] - sums[..., : max(0, sums.shape[-1] - length) : stride]
            for sums in self._running
        )

        def spread(total: np.ndarray, squares: np.ndarray, running: np.ndarray) -> np.ndarray:
            variation = squares - total**2 / length
            # What is left of a constant is the running sum's rounding.
            return np.sqrt(np.where(variation > 1e-12 * running[..., -1:], variation, np.inf))

        scale = spread(x, xx, self._running[2]) * spread(y, yy, self._running[3])
        return np.moveaxis((xy - x * y / length) / scale, -1, 0)


def _running_sum(values: np.ndarray) -> np.ndarray:
    """Along the last axis, from a first zero on."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    return sums
