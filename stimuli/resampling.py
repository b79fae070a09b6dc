"""Change a signal's rate with no delay. Sound, envelopes and EEG all go through this."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import scipy  # it loads scipy.signal on first use, which takes a second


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
    taps: Any = low_pass.taps(max(up, down)).astype(x.dtype)
    return scipy.signal.resample_poly(x, up, down, axis, taps, beyond)
