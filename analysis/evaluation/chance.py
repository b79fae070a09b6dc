"""What guessing achieves, and how sure an accuracy is. All take numbers or columns of them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

CONFIDENCE = 0.95
TAIL = (1 - CONFIDENCE) / 2
FEWEST_FOR_RUNS = 10  # values, below which their runs cannot be told from luck


def chance_threshold(n_windows: Any, chance: Any, alpha: float) -> Any:
    """The accuracy that guessing exceeds with a probability of at most `alpha`.

    `n_windows` counts windows that do not overlap. Overlapping ones repeat each other's luck.
    """
    return stats.binom.ppf(1 - alpha, n_windows, chance) / n_windows


def adjusted_accuracy(accuracy: Any, chance: Any) -> Any:
    """0 at chance and 1 when all is right, for any number of candidates."""
    return (accuracy - chance) / (1 - chance)


def confidence_interval(accuracy: Any, n_windows: Any) -> tuple[Any, Any]:
    """Clopper and Pearson's, for so many independent windows. That need not be a whole number."""
    right = accuracy * n_windows
    wrong = n_windows - right
    low = np.where(right > 0, stats.beta.ppf(TAIL, right, wrong + 1), 0)
    high = np.where(wrong > 0, stats.beta.ppf(1 - TAIL, right + 1, wrong), 1)
    return low, high


def variance_inflation(series: ArrayLike) -> float:
    """By how much autocorrelation raises the variance of its mean. At least 1.

    The autocorrelations are summed in pairs, for as long as those stay positive (Geyer 1992).
    """
    x = np.asarray(series, dtype=float)
    if len(x) < FEWEST_FOR_RUNS or np.ptp(x) == 0:
        return 1.0
    products = np.fft.irfft(np.abs(np.fft.rfft(x - x.mean(), 2 * len(x))) ** 2)
    pairs = (products[: len(x) // 2 * 2] / products[0]).reshape(-1, 2).sum(axis=1)
    return max(1.0, float(2 * np.minimum.accumulate(pairs).clip(0).sum() - 1))
