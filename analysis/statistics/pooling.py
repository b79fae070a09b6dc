"""The mean accuracy of a group, with its chance threshold and its confidence interval.

A claim about a group is tested over its people. Their windows alone would let one good listener
carry all the others.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..evaluation.chance import TAIL, adjusted_accuracy, chance_threshold

MUTUAL = 4 / 3
"""By how much a cross-validation raises the variance of guessing, as its folds test each other."""
PERSON = "person"
"""A column for the participant, or for the one whose recordings theirs only copy."""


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
    n_above: int
    """The participants who are above their own threshold."""

    @property
    def above_chance(self) -> bool:
        return self.accuracy > self.threshold + 1e-9

    @property
    def adjusted(self) -> float:
        return adjusted_accuracy(self.accuracy, self.chance)

    @property
    def in_words(self) -> str:
        return f"{self.accuracy:.0%} (95% CI {100 * self.ci_low:.0f} to {self.ci_high:.0%})"


class _Accuracies(NamedTuple):
    """Columns like those of accuracy.csv, or one number for each."""

    n_windows: Any
    n_independent: Any
    accuracy: Any
    chance: Any
    threshold: Any
    ci_low: Any
    ci_high: Any

    def margins(self, alpha: float) -> Any:
        """What a threshold adds to the binomial one is for drift, which does not average out."""
        return self.threshold - chance_threshold(self.n_independent, self.chance, alpha)

    def mean(self, alpha: float) -> "_Accuracies":
        """By their windows alone. Each row weighs the same."""
        if len(self.accuracy) == 1:
            return _Accuracies(*(column[0] for column in self))
        n = max(1, round(len(self.accuracy) ** 2 / np.sum(1 / self.n_independent) / MUTUAL))
        chance = self.chance.mean()
        threshold = min(1, chance_threshold(n, chance, alpha) + self.margins(alpha).mean())
        interval = _combined(self.accuracy, self.ci_low, self.ci_high)
        return _Accuracies(
            self.n_windows.sum(), n, self.accuracy.mean(), chance, threshold, *interval
        )


def pooled(table: pd.DataFrame, by: list[str], alpha: float) -> dict[Any, PooledAccuracy]:
    """A cell for each combination of values in the columns `by`, from rows like accuracy.csv's."""
    return {key: mean_of(rows, alpha) for key, rows in table.groupby(by, sort=False)}


def pooled_table(table: pd.DataFrame, by: list[str], alpha: float) -> pd.DataFrame:
    rows = [(*key, *cell) for key, cell in pooled(table, by, alpha).items()]
    return pd.DataFrame(rows, columns=[*by, *PooledAccuracy._fields])


def mean_of(rows: Any, alpha: float) -> PooledAccuracy:
    """Each participant weighs the same, and so does each of one participant's rows."""
    if PERSON in rows and (is_own := rows[PERSON] == rows["participant"]).any():
        rows = rows[is_own]
    every = np.array([rows[name].to_numpy(float) for name in _Accuracies._fields])
    names = rows["participant"].to_numpy()
    each = [_Accuracies(*every[:, names == name]).mean(alpha) for name in dict.fromkeys(names)]
    people = _Accuracies(*np.transpose(each))
    group = people.mean(alpha)
    threshold, sd = group.threshold, np.nan
    if len(each) > 1:
        by_chance = people.chance + people.margins(alpha)
        over_people = by_chance.mean() + t_margin(people.accuracy - by_chance, alpha)
        threshold, sd = min(1, max(threshold, over_people)), people.accuracy.std(ddof=1)
    low, high = interval_of_mean(people._asdict())
    return PooledAccuracy(
        n_participants=len(each),
        accuracy=float(group.accuracy),
        sd=float(sd),
        n_windows=int(group.n_windows),
        chance=float(group.chance),
        threshold=float(threshold),
        ci_low=low,
        ci_high=high,
        n_above=int((people.accuracy > people.threshold + 1e-9).sum()),
    )


def interval_of_mean(people: Any) -> tuple[float, float]:
    """From the columns of their own intervals, and no narrower than their t interval."""
    accuracy, *ends = (np.asarray(people[name]) for name in ("accuracy", "ci_low", "ci_high"))
    low, high = _combined(accuracy, *ends)
    mean, margin = accuracy.mean(), t_margin(accuracy, TAIL)
    return float(max(0, min(low, mean - margin))), float(min(1, max(high, mean + margin)))


def t_margin(values: np.ndarray, tail: float) -> Any:
    """How far the mean over people, who are the first axis, may be off. 0 for one person."""
    if (n := len(values)) < 2:
        return 0.0
    return stats.t.isf(tail, n - 1) * values.std(axis=0, ddof=1) / np.sqrt(n)


def p_over_people(effects: np.ndarray, two_sided: bool = False) -> float:
    """Of a t-test that their mean is above 0. It is 0 for one person, who is no group."""
    if len(effects) < 2 or np.ptp(effects) < 1e-12:
        return 0.0
    found: Any = stats.ttest_1samp(effects, 0, alternative="two-sided" if two_sided else "greater")
    return float(found.pvalue)


def _combined(accuracy: np.ndarray, low: np.ndarray, high: np.ndarray) -> tuple[float, float]:
    """The interval of a mean, from those of its parts (Zou and Donner 2008)."""
    below, above = (np.linalg.norm(end - accuracy) / len(accuracy) for end in (low, high))
    return float(accuracy.mean() - below), float(accuracy.mean() + above)
