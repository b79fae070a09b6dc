"""From a pilot's accuracies: those at other window lengths, and how many people a study needs."""

from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from ..evaluation.chance import TAIL

NODES, WEIGHTS = special.roots_hermitenorm(48)
MOST_SEPARATION = 5.0  # in one second; beyond it no window is ever wrong
MOST_PEOPLE = 10_000


class Spread(NamedTuple):
    """Of a value over the pilot's people."""

    variance: float
    df: int
    noise: float
    """The part of it that is the luck of their windows, and shrinks with more of them."""
    planned_noise: float
    """The same once the effect is there. Accuracies that lie nearer the middle vary more."""

    def with_data(self, times: float) -> np.ndarray:
        """The variance with that many times as much data, and the ends of its interval."""
        variances = self.variance * np.append(
            1, self.df / stats.chi2.isf([TAIL, 1 - TAIL], self.df)
        )
        # The luck is an estimate too. At the lower end it is no more than all of the variance.
        shares = np.array([1, min(1, variances[1] / self.noise), 1])
        return (variances - shares * self.noise).clip(0) + shares * self.planned_noise / times


def accuracy_from(separation: Any, seconds: Any, chance: Any) -> np.ndarray:
    """The attended talker's score leads each other's by `separation` standard deviations in 1 s.

    Each score has noise of its own, which falls with the square root of the window's length.
    """
    lead = np.sqrt(2 * np.asarray(seconds, float)) * separation
    n_others = 1 / np.asarray(chance, float) - 1
    beats_all = special.ndtr(np.add.outer(NODES, lead)) ** n_others
    return np.tensordot(WEIGHTS, beats_all, 1) / WEIGHTS.sum()


def separation_of(accuracy: Any, n_windows: Any, seconds: Any, chance: Any) -> float:
    """The likeliest, from one person's accuracies at any window lengths."""
    if np.all(accuracy == 1):  # which does not show that shorter windows have no mistakes
        accuracy = 1 - 0.5 / (np.sum(n_windows) + 1)

    def deviance(separation: float) -> float:
        expected = accuracy_from(separation, seconds, chance).clip(1e-9, 1 - 1e-9)
        each = special.xlogy(accuracy, expected) + special.xlogy(1 - accuracy, 1 - expected)
        return float(-np.sum(n_windows * each))

    # The search starts from a grid, since the deviance is flat where every window is right.
    grid = np.concatenate([np.linspace(-1, 1, 41), np.geomspace(1.1, MOST_SEPARATION, 10)])
    at = int(np.argmin([deviance(each) for each in grid]))
    bounds = grid[max(0, at - 1)], grid[min(len(grid) - 1, at + 1)]
    found: Any = optimize.minimize_scalar(deviance, bounds=bounds, method="bounded")
    return float(found.x)


def people_needed(effect: float, variance: float, alpha: float, power: float, groups: int) -> float:
    """For a two-sided t-test of pairs, or in each of two groups. Infinite beyond `MOST_PEOPLE`."""
    from statsmodels.stats.power import TTestIndPower, TTestPower  # it is slow to import

    test: Any = TTestPower() if groups == 1 else TTestIndPower()
    size = effect / np.sqrt(max(variance, 1e-12))
    fewest = 2
    most = MOST_PEOPLE + 1
    while most - fewest > 1:
        middle = (fewest + most) // 2
        if test.power(size, middle, alpha) < power:
            fewest = middle
        else:
            most = middle
    return most if most <= MOST_PEOPLE else np.inf
