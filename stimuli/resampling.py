"""Change a signal's rate with no delay. Sound, envelopes and EEG all go through this."""

from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy  # it loads scipy.signal on first use, which takes a second
from numpy.lib.stride_tricks import sliding_window_view

FEWEST_OUTPUTS = 16  # in a block
LARGEST_MATRIX = 150_000  # for the product of the ratio's two numbers; 44.1 to 16 kHz has 70,560
BATCH = 2**17  # numbers, which stay in the processor's cache


class LowPass(NamedTuple):
    """A sinc under a Kaiser window, which ends at the Nyquist frequency of the lower rate."""

    reach: int
    """Its zero crossings to each side."""
    beta: float
    """The window's. A higher one rejects more, over a wider transition."""

    def taps(self, factor: int) -> np.ndarray:
        """For rates that differ by this factor. They sum to 1."""
        if factor == 1:
            return np.ones(1)
        window: Any = ("kaiser", self.beta)
        return scipy.signal.firwin(2 * self.reach * factor + 1, 1 / factor, window=window)


FOR_ANALYSIS = LowPass(10, 5.0)
FOR_PLAYING = LowPass(10, 8.0)


def resample(
    x: np.ndarray,
    sfreq: float,
    out_sfreq: float,
    *,
    low_pass: LowPass = FOR_ANALYSIS,
    beyond: str = "constant",
    axis: int = 0,
) -> np.ndarray:
    """`x` holds floats. `beyond` is what lies outside it: zeros, or the "edge" values."""
    ratio = (Fraction(float(out_sfreq)) / Fraction(float(sfreq))).limit_denominator(200_000)
    up, down = ratio.as_integer_ratio()
    # Sound that is played has to be the same on every computer, and matrix products round in
    # each processor's own way.
    if low_pass == FOR_PLAYING or up == down or up * down > LARGEST_MATRIX or x.size == 0:
        taps: Any = low_pass.taps(max(up, down)).astype(x.dtype)
        return scipy.signal.resample_poly(x, up, down, axis, taps, beyond)
    columns = np.moveaxis(x, axis, 0)
    result = _by_matrix(columns.reshape(len(columns), -1), up, down, low_pass, beyond)
    return np.moveaxis(result.reshape(-1, *columns.shape[1:]), 0, axis)


def _by_matrix(x: np.ndarray, up: int, down: int, low_pass: LowPass, beyond: Any) -> np.ndarray:
    """As `resample_poly` on (samples, columns), a block at a time, and several times as fast."""
    matrix, before, step = _block_matrix(up, down, low_pass, x.dtype)
    (size, width), n_out = matrix.shape, -(-len(x) * up // down)
    result = np.empty((-(-n_out // size), size, x.shape[1]), dtype=x.dtype)
    at_once = max(1, BATCH // (width * x.shape[1]))
    for first in range(0, len(result), at_once):
        blocks = result[first : first + at_once]
        start = first * step - before
        stop = start + (len(blocks) - 1) * step + width
        part = x[max(0, start) : stop]
        if len(part) < stop - start:
            part = np.pad(part, [(max(0, -start), max(0, stop - len(x))), (0, 0)], beyond)
        windows = sliding_window_view(part, width, axis=0)[::step]
        if x.shape[1] == 1:
            np.matmul(windows[:, 0].copy(), matrix.T, out=blocks[:, :, 0])
        else:
            np.matmul(matrix, windows.swapaxes(1, 2), out=blocks)
    return result.reshape(-1, x.shape[1])[:n_out]


@lru_cache(32)
def _block_matrix(up: int, down: int, low_pass: LowPass, dtype: Any) -> tuple[np.ndarray, int, int]:
    """(outputs, inputs) of a block; the inputs before its start; and those from one to the next."""
    taps, repeats = up * low_pass.taps(max(up, down)), -(-FEWEST_OUTPUTS // up)
    half = len(taps) // 2
    inputs = np.arange(-(half // up), ((repeats * up - 1) * down + half) // up + 1)
    index = half + down * np.arange(repeats * up)[:, None] - up * inputs
    inside = (index >= 0) & (index < len(taps))
    matrix = np.where(inside, taps[index.clip(0, len(taps) - 1)], 0).astype(dtype)
    return np.asfortranarray(matrix), half // up, repeats * down
