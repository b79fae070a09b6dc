"""The mean accuracy of a group, with its chance threshold and its confidence interval."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..evaluation.chance import CONFIDENCE, adjusted_accuracy, chance_threshold
from .rank_tests import FEWEST

MUTUAL = 4 / 3
"""By how much a cross-validation raises the variance of guessing, as its folds test each other."""


class PooledAccuracy(NamedTuple):
    n_participants: int
    accuracy: float
    sd: float
    """Over participants."""
    n_windows: int
    chance: float
    threshold: float
    ci_low: float
    ci_high: float

    @property
    def above_chance(self) -> bool:
        return self.accuracy > self.threshold + 1e-9

    @property
    def adjusted(self) -> float:
        return adjusted_accuracy(self.accuracy, self.chance)

    @property
    def interval(self) -> str:
        return f"95% CI {100 * self.ci_low:.0f} to {self.ci_high:.0%}"

    @property
    def in_words(self) -> str:
        return f"{self.accuracy:.0%} ({self.interval})"


def pooled(table: pd.DataFrame, by: list[str], alpha: float) -> dict[Any, PooledAccuracy]:
    """A cell for each combination of values in the columns `by`, from rows like accuracy.csv's."""
    return {key: mean_of(rows, alpha) for key, rows in table.groupby(by, sort=False)}


def pooled_table(table: pd.DataFrame, by: list[str], alpha: float) -> pd.DataFrame:
    rows = [(*key, *cell) for key, cell in pooled(table, by, alpha).items()]
    return pd.DataFrame(rows, columns=[*by, *PooledAccuracy._fields])


def mean_of(rows: Any, alpha: float) -> PooledAccuracy:
    """Each row weighs the same."""
    n, accuracy, chance, own = (
        rows[name].to_numpy() for name in ("n_independent", "accuracy", "chance", "threshold")
    )
    threshold = own[0]
    if len(rows) > 1:
        # What a threshold adds to the binomial one is for drift, which does not average out.
        margin = np.mean(own - stats.binom.ppf(1 - alpha, n, chance) / n)
        n_effective = max(1, round(len(rows) ** 2 / np.sum(1 / n) / MUTUAL))
        threshold = min(1, chance_threshold(n_effective, chance.mean(), alpha) + margin)
    sd = accuracy.std(ddof=1) if len(rows) > 1 else np.nan
    numbers = map(float, (chance.mean(), threshold, *interval_of_mean(rows)))
    return PooledAccuracy(
        len(rows), float(accuracy.mean()), float(sd), int(rows["n_windows"].sum()), *numbers
    )


def interval_of_mean(rows: Any) -> tuple[float, float]:
    """From the rows' own intervals (Zou and Donner 2008), and no narrower than their t interval.

    With few rows there is no t interval, so it speaks of these recordings and of no population.
    """
    accuracy = rows["accuracy"].to_numpy()
    n = len(rows)
    below = np.linalg.norm(rows["ci_low"].to_numpy() - accuracy) / n
    above = np.linalg.norm(rows["ci_high"].to_numpy() - accuracy) / n
    between = (
        stats.t.ppf((1 + CONFIDENCE) / 2, n - 1) * accuracy.std() / (n - 1) ** 0.5
        if n >= FEWEST
        else 0
    )
    mean = float(accuracy.mean())
    return max(0.0, mean - float(max(below, between))), min(1.0, mean + float(max(above, between)))
