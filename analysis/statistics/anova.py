"""A mixed analysis of variance over people: factors within them and between them, and covariates.

Each effect is tested on its own orthonormal contrasts of each person's cell means. So it has its
own error term, and a person who lacks a visit still counts for the other effects.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from .f_test import f_test
from .findings import Statistic, benjamini_hochberg

ANOVA = "F-test over participants"
HIGHEST_ORDER = 4  # of an interaction
FEWEST_ERROR_DF = 2
SEQUENCE = "the sequence"


class Measure(NamedTuple):
    """What is tested."""

    topic: str
    column: str
    words: str = ""
    """For it within a sentence."""
    unit: str = ""
    scale: float = 1
    """From the column's values to that unit."""

    def with_unit(self, what: str) -> str:
        return f"{what}, in {self.unit}" if self.unit else what


class Effect(NamedTuple):
    within: tuple[str, ...]
    between: tuple[str, ...] = ()
    covariate: str = ""
    is_adjusted: bool = False
    """For all covariates."""


def factorial_tests(
    measure: Measure,
    cells: Any,
    factors: Sequence[str],
    covariates: Sequence[str] = (),
    untestable: Mapping[str, str] = {},
    order: Sequence[object] = (),
) -> list[Statistic]:
    """Each factor that varies, their interactions, and each covariate. They are one family.

    `cells` has a column for the participant, for the measure, and for each of those. `untestable`
    has the reason for any factor whose effects get no test. `order` is for `levels_of`.
    """
    model = _Cells(measure, cells, factors, covariates, order)
    return benjamini_hochberg([model.test(effect, untestable) for effect in model.effects()])


def in_words(column: str) -> str:
    return column.removesuffix("_factor").replace("_", " ")


def level_in_words(level: Any) -> str:
    return (
        level
        if isinstance(level, str)
        else "–"
        if pd.isna(level)
        else f"{level:g}".replace("-", "\N{MINUS SIGN}")
    )


def levels_of(column: Any, order: Sequence[object] = ()) -> list[Any]:
    """Numbers rise. Names have that `order`, and then stay as they come."""
    levels = list(column.dropna().unique())
    if not any(isinstance(level, str) for level in levels):
        return sorted(levels)
    return sorted(levels, key=lambda level: [*order, level].index(level))


def are_confounded(cells: Any, one: str, other: str) -> bool:
    """Each level of the one only ever comes with its own level of the other."""
    pairs = cells[[one, other]].drop_duplicates()
    return len(pairs) > 1 and not (pairs[one].duplicated() | pairs[other].duplicated()).any()


class _Cells:
    def __init__(
        self,
        measure: Measure,
        cells: Any,
        factors: Sequence[str],
        covariates: Sequence[str],
        order: Sequence[object],
    ) -> None:
        self._measure = measure
        cells = cells.replace({name: {"": None} for name in factors})
        self._factors = [name for name in factors if cells[name].nunique() > 1]
        self._levels = {name: levels_of(cells[name], order) for name in self._factors}
        people = cells.groupby("participant")
        self._within = [name for name in self._factors if people[name].nunique().max() > 1]
        self._between = [name for name in self._factors if name not in self._within]
        self._covariates = [name for name in covariates if cells[name].nunique() > 1]
        self._constants = [name for name in covariates if name not in self._covariates]
        self._numbers = people[self._covariates].mean()
        # By their places among the levels, since those may be of mixed types, or absent.
        codes = {
            name: pd.Index(levels, dtype=object).get_indexer(cells[name].astype(object))
            for name, levels in self._levels.items()
        }
        values = measure.scale * cells[measure.column].to_numpy(float)
        table: Any = pd.DataFrame(
            {"participant": cells["participant"].to_numpy(), **codes, "": values}
        )
        self._members = table.groupby("participant")[self._between].max()
        n_cells = len(table[self._within].drop_duplicates()) if self._within else 1
        self._all = table
        self._table = (
            table.groupby(["participant", *self._within])[""].mean().dropna().reset_index()
        )
        self._n_missing = n_cells * len(self._members) - len(self._table)

    def effects(self) -> Iterator[Effect]:
        for order in range(1, min(len(self._factors), HIGHEST_ORDER) + 1):
            for names in combinations([*self._within, *self._between], order):
                within = tuple(name for name in names if name in self._within)
                yield Effect(within, names[len(within) :])
        for covariate in self._covariates:
            yield Effect((), (), covariate, True)
            yield from (Effect((name,), (), covariate, True) for name in self._within)
        yield from (Effect((), (), name) for name in self._constants)
        if self._covariates:
            yield from (Effect((), (name,), "", True) for name in self._between)

    def test(self, effect: Effect, untestable: Mapping[str, str]) -> Statistic:
        scores, sequences = self._contrast_scores(effect.within)
        is_known = (self._members[list(effect.between)] >= 0).all(axis=1)
        if effect.is_adjusted:
            is_known &= self._numbers.notna().all(axis=1)
        scores = scores[is_known[scores.index]]
        members = self._members.assign(**{SEQUENCE: sequences}).loc[scores.index]
        shape, cells = _crossed(members, effect.between)
        blank = self._blank(effect, scores, [name for name in self._between if name in shape])
        if effect.covariate in self._constants:
            return blank._replace(note="It is the same for everyone, or is not known.")
        for name in (*effect.within, *effect.between):
            if note := untestable.get(name) or self._confound_of(name):
                return blank._replace(note=note)

        if any(name not in shape for name in effect.between):
            return blank._replace(note="Too few participants: each group needs two.")
        numbers = self._numbers.loc[scores.index, self._covariates if effect.is_adjusted else []]
        # A mean for each group, and groups weigh alike, as in sums of squares of type III.
        model = np.column_stack([np.eye(math.prod(shape.values()))[cells], numbers])
        if len(model) < model.shape[1] + FEWEST_ERROR_DF:
            return blank.too_few(model.shape[1] + FEWEST_ERROR_DF)
        if np.linalg.matrix_rank(model) < model.shape[1]:
            return blank._replace(
                note="A covariate does not vary apart from the rest of the design."
            )
        of_groups = [
            linalg.helmert(n) if name in effect.between else np.full((1, n), 1 / n)
            for name, n in shape.items()
        ]
        hypothesis = np.pad(reduce(np.kron, of_groups, np.eye(1)), [(0, 0), (0, numbers.shape[1])])
        if effect.covariate:
            hypothesis = np.pad(
                [numbers.columns == effect.covariate], [(0, 0), (max(cells) + 1, 0)]
            )
        found = f_test(blank, scores.to_numpy(), model, hypothesis.astype(float), cells)
        return self._with_estimate(found, effect)

    def _blank(self, effect: Effect, scores: Any, groups: list[str]) -> Statistic:
        names = [*effect.within, *effect.between, *filter(None, [effect.covariate])]
        comparison = " × ".join(name.removesuffix("_factor") for name in names)
        kind = "interaction" if names[1:] else "effect"
        subject = f"The {kind} of {' and '.join(map(in_words, names))} on {self._measure.words}"
        others = [name for name in self._covariates if name != effect.covariate]
        if effect.is_adjusted and effect.between:
            comparison += f", adjusted for {' and '.join(others)}"
        if effect.covariate:
            others = [*groups, *others]
        if effect.is_adjusted and others:
            subject += f", adjusted for {' and '.join(map(in_words, others))},"
        counts = len(scores), scores.size
        blank = Statistic(self._measure.topic, comparison, ANOVA, *counts)
        return blank._replace(subject=subject, n_missing=self._n_missing)

    def _confound_of(self, name: str) -> str:
        for other in (other for other in self._factors if other != name):
            if are_confounded(self._all, name, other):
                pair = " and ".join(in_words(x) for x in self._factors if x in (name, other))
                return f"The levels of {pair} always go together, so neither has an effect alone."
        return ""

    def _contrast_scores(self, effect: Sequence[str]) -> tuple[Any, Any]:
        """Participants × contrasts, each a mean over those other cells that are whole.

        Then each person's sequence. In a crossover, that is which level they had at which visit.
        Sequences weigh alike, as groups do, so that a change between visits is not the effect's.
        """
        table = self._table
        if not effect:  # less each cell's mean, so that a missing cell does not shift a person
            usual = table.groupby(self._within)[""].transform("mean") if self._within else 0
            return (table[""] - usual).groupby(table["participant"]).mean().to_frame(), 0
        shape = [len(self._levels[name]) for name in effect]
        table = table[(table[list(effect)] >= 0).all(axis=1)]
        table = table.assign(_cell=np.ravel_multi_index(table[list(effect)].to_numpy().T, shape))

        def whole(others: list[str]) -> Any:
            means = table.groupby(["participant", *others, "_cell"])[""].mean().unstack()
            return means.reindex(columns=range(np.prod(shape))).dropna()

        others = [name for name in self._within if name not in effect]
        means = whole(others)
        sequences = 0
        if means.empty:
            crossed = [name for name in others if len(whole([name]))]
            means = whole(crossed)
            tied = ["_cell", *(x for x in others if x not in crossed)]
            sequences = table.groupby("participant")[tied].apply(
                lambda own: str(np.unique(own, axis=0))
            )
        people = means.groupby("participant").mean()
        contrasts = reduce(np.kron, map(linalg.helmert, shape))
        return pd.DataFrame(people.to_numpy() @ contrasts.T, people.index), sequences if len(
            people
        ) else 0

    def _with_estimate(self, found: Statistic, effect: Effect) -> Statistic:
        """Of a slope, or of the difference between two levels."""
        names = [*effect.within, *effect.between]
        what = ""
        scale = np.nan
        if effect.covariate and not names:
            what = f"the slope for each unit of {in_words(effect.covariate)}"
            scale = 1
        elif len(names) == 1 and not effect.covariate and len(self._levels[names[0]]) == 2:
            first, second = map(level_in_words, self._levels[names[0]])
            what = f"the change from {first} to {second}"
            scale = -np.sqrt(2)
        if found.note:
            return found
        low, high = sorted([scale * found.estimate_low, scale * found.estimate_high])
        return found._replace(
            estimate_of=what and self._measure.with_unit(what),
            estimate=float(scale * found.estimate),
            estimate_low=float(low),
            estimate_high=float(high),
        )


def _crossed(members: Any, wanted: Sequence[str]) -> tuple[dict[str, int], np.ndarray]:
    """The numbers of levels of the factors between people, and each person's group.

    A group of one would count for as much as any other, on one person's word. So a factor is taken
    only if each group then has two. Those that are `wanted` are tried first.
    """
    shape = {}
    groups = np.zeros(len(members), dtype=int)
    for name in dict.fromkeys([*wanted, *members]):
        own, levels = pd.factorize(members[name], sort=True)
        finer = groups * len(levels) + own
        n_groups = math.prod(shape.values()) * len(levels)
        if len(levels) > 1 and np.bincount(finer, minlength=n_groups).min() >= 2:
            shape[name] = len(levels)
            groups = finer
    return shape, groups
