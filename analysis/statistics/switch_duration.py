"""The minimal expected switch duration (Geirnaert, Francart and Bertrand 2020).

It is how long a hearing aid that steps its gain by each decision would take to follow a switch
between two targets, with the best window length.
"""

import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from ..evaluation.chance import chance_threshold

CONFIDENCE, COMFORT, FEWEST_STATES = 0.8, 0.65, 5
N_POINTS = 1000
LOWEST, HIGHEST = 0.501, 1 - 1e-9  # the formulas have their poles at 0.5 and at 1


class SwitchDuration(NamedTuple):
    mesd_s: float
    window_s: float
    accuracy: float
    n_states: int


def minimal_switch_duration(
    windows: Sequence[float], accuracies: Sequence[float]
) -> SwitchDuration | None:
    """Over a curve with rising `windows`. None if it never rises above chance."""
    lengths = np.unique(np.linspace(windows[0], windows[-1], N_POINTS))
    points = zip(lengths.tolist(), np.interp(lengths, windows, accuracies).tolist(), strict=True)
    return min((_expected(t, min(p, HIGHEST)) for t, p in points if p > LOWEST), default=None)


def is_above_chance(accuracies: Sequence[float], n_windows: Sequence[int], alpha: float) -> bool:
    """At any window length, allowing for their number. Else a minimum only finds the best luck."""
    thresholds = [chance_threshold(n, 0.5, alpha / len(n_windows)) for n in n_windows]
    return bool((np.array(accuracies) > np.array(thresholds) + 1e-9).any())


def _expected(window: float, p: float) -> SwitchDuration:
    r = p / (1 - p)

    def comfortable(n: int) -> bool:
        lowest = math.floor(math.log((1 - CONFIDENCE) * r**n + CONFIDENCE, r) + 1)
        return (lowest - 1) / (n - 1) >= COMFORT

    n = next(filter(comfortable, count(FEWEST_STATES)))
    k = math.ceil(COMFORT * (n - 1) + 1)
    i = np.arange(1.0, k)
    steps = (k - i) / (2 * p - 1) + p * (r**-k - r**-i) / (2 * p - 1) ** 2
    return SwitchDuration(window * float(np.average(steps, weights=r**-i)), window, p, n)
