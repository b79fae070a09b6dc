"""The adaptive track of a matrix sentence test (Brand and Kollmeier 2002).

Levels are signal-to-noise ratios in dB. A score is the fraction of a sentence's words that was
right.
"""

from collections.abc import Sequence

import numpy as np
import scipy  # it loads its parts on first use

SLOPE = 0.15  # of the score at the threshold, per dB
TARGET = 0.5


class Staircase:
    """Tell `record` each score. `snr` is then the level for the next sentence."""

    def __init__(self, start: float, highest: float) -> None:
        self.snr = start
        self._highest = highest
        self._reversals = 0
        self._above: bool | None = None

    def record(self, score: float) -> None:
        if score != TARGET:
            if self._above not in (None, score > TARGET):
                self._reversals += 1
            self._above = score > TARGET
        speed = max(0.1, 1.5 * 1.41**-self._reversals)
        self.snr = min(self._highest, self.snr - speed * (score - TARGET) / SLOPE)


def intelligibility(snr: float | np.ndarray, threshold: float, slope: float = SLOPE) -> np.ndarray:
    """The chance of getting a word right."""
    return scipy.special.expit(4 * slope * (snr - threshold))


def threshold(snrs: Sequence[float], scores: Sequence[float], slope: float = SLOPE) -> float | None:
    """The most likely level for half of the words. None if all were right, or all wrong."""
    if not 0 < sum(scores) < len(scores):
        return None

    def surplus(guess: float) -> float:  # the likelihood peaks where this is 0
        return float(intelligibility(np.array(snrs), guess, slope).sum() - sum(scores))

    return float(scipy.optimize.brentq(surplus, min(snrs) - 50, max(snrs) + 50))  # pyright: ignore
