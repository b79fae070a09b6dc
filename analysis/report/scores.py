"""Accuracies as the reports show them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..evaluation.chance import adjusted_accuracy, chance_threshold


class PooledAccuracy(NamedTuple):
    """The mean over participants, against the threshold for all their windows together."""

    accuracy: float
    chance: float
    threshold: float
    n_windows: int

    @property
    def above_chance(self) -> bool:
        return self.accuracy > self.threshold

    @property
    def adjusted(self) -> float:
        return adjusted_accuracy(self.accuracy, self.chance)


def pooled(table: pd.DataFrame, by: list[str], alpha: float) -> dict[Any, PooledAccuracy]:
    """A cell for each combination of values in the columns `by`, from rows like accuracy.csv's."""
    cells = {}
    for key, rows in table.groupby(by, sort=False):
        n, chance = int(np.sum(rows["n_windows"])), float(np.mean(rows["chance"]))
        mean = float(np.mean(rows["accuracy"]))
        cells[key] = PooledAccuracy(mean, chance, chance_threshold(n, chance, alpha), n)
    return cells
