"""Confidence intervals of effect sizes, from the noncentral distributions (Steiger 2004)."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from ..evaluation.chance import TAIL

LARGEST_F = 1e5  # beyond it the distributions cannot be computed, and the effect is all there is


def partial_eta_squared(f: float, df_effect: float, df_error: float) -> tuple[float, float, float]:
    """With the ends of its interval."""
    f = min(f, LARGEST_F)
    largest = 100 + 20 * f * df_effect
    ends = _noncentralities(lambda own: special.ncfdtr(df_effect, df_error, own, f), 0, largest)
    size, low, high = (each / (each + df_error) for each in (f * df_effect, *ends))
    return size, low, max(size, high)


def cohen_s_dz(t: float, n: int) -> tuple[float, float, float]:
    """The mean of paired differences over their standard deviation, and its interval's ends."""
    size = min(abs(t), np.sqrt(LARGEST_F))
    ends = _noncentralities(lambda own: special.nctdtr(n - 1, own, size), -4, 4 + 3 * size)
    low, high = sorted(np.copysign(1, t) * each / np.sqrt(n) for each in ends)
    return t / np.sqrt(n), low, high


def _noncentralities(cdf: Callable[[float], float], least: float, most: float) -> list[float]:
    """Those under which what was found lies in either tail."""

    def beyond(noncentrality: float, share: float) -> float:
        return float(np.nan_to_num(cdf(noncentrality))) - share

    return [
        least
        if beyond(least, share) <= 0
        else float(optimize.bisect(beyond, least, most, (share,), 1e-6))  # pyright: ignore
        for share in (1 - TAIL, TAIL)
    ]
