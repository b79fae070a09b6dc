"""The tests that a design asks for: of its factors, of its visits, and of pairs of decoders."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import pandas as pd

from ..evaluation.accuracy import CELL, judged
from ..evaluation.windows import nearest_window
from ..results import Tables
from ..statistics.anova import Measure, factorial_tests, level_in_words
from ..statistics.findings import Statistic, benjamini_hochberg
from ..statistics.paired import agreement, paired_t
from .conditions import ACCURACY, BY, TRACKING
from .factors import CONDITION, VISIT, Layout

DECODERS, RELIABILITY, ACROSS_VISITS = "Decoders", "Reliability", "Across visits"


class DesignTests:
    """All take tables that have the layout's columns."""

    def __init__(self, layout: Layout, copies: Collection[str], repeaters: Collection[str]) -> None:
        """`copies` are participants whose recordings are another's, and `repeaters` their own."""
        self.layout = layout
        self._copies = copies
        self._repeaters = repeaters

    def of_people(self, table: Any) -> Any:
        return table[~table["participant"].isin(list(self._copies))]

    def by_design(self, measure: Measure, cells: Any, within: Sequence[str]) -> list[Statistic]:
        layout = self.layout
        factors = [*within, VISIT, *layout.between]
        cells = self.of_people(cells)
        return factorial_tests(
            measure, cells, factors, layout.covariates, self._untestable, layout.order
        )

    def reliability(self, measure: Measure, cells: Any) -> Iterator[Statistic]:
        """Between the first two visits, of each person's mean over the conditions of both."""
        if len(visits := self.layout.visits[:2]) < 2:
            return
        cells = cells[~cells["participant"].isin(list(self._repeaters))]
        by_visit = self.of_people(cells).groupby(["participant", CONDITION, VISIT])[measure.column]
        both = by_visit.mean().unstack().reindex(columns=visits)
        people = both.dropna().groupby("participant").mean()
        people = people.reindex(both.index.unique("participant"))
        between = " and ".join(map(level_in_words, visits))
        subject = f"The test-retest reliability of {measure.words} between the visits {between}"
        yield agreement(RELIABILITY, measure.topic.lower(), subject, people)

    def of_decoders(
        self, found: Tables, folds_of: Mapping[str, str], window: float
    ) -> list[Statistic]:
        """Each two methods that share their folds. `folds_of` has each one's partner."""
        counts = pd.concat([found[name] for name in ("counts", "partner_counts") if name in found])
        counts = self.of_people(counts)
        tracking = self.of_people(found.get("tracking", counts[:0]))
        accuracies = []
        further = []
        correlations = []
        for partner in dict.fromkeys(folds_of.values()):
            family = dict.fromkeys([partner, *(x for x, own in folds_of.items() if own == partner)])
            for pair in combinations([x for x in family if (counts["method"] == x).any()], 2):
                by_window = dict(_accuracies_of(counts, pair))
                if by_window:
                    accuracies.append(by_window.pop(nearest_window(by_window, window)))
                topic = f"{DECODERS}: accuracy in other windows"
                further += [each._replace(topic=topic) for each in by_window.values()]
                if {*pair} <= {*tracking["method"]}:
                    by = ["participant", "trial"]
                    correlations.append(_compared(TRACKING, tracking, by, pair))
        return [x for own in (accuracies, further, correlations) for x in benjamini_hochberg(own)]

    def across_visits(self, across: Any, own: Any, window: float) -> list[Statistic]:
        """`across` is across_visits.csv, and `own` has the same decoder's rows of accuracy.csv."""
        window = nearest_window(set(across["window_s"]), window)
        across = self.of_people(across[across["window_s"] == window])
        measure = ACCURACY._replace(topic=ACROSS_VISITS)
        above = (across["accuracy"] - across["chance"]).groupby(across["participant"]).mean()
        subject = f"The accuracy from {window:g} s with a decoder from another visit"
        findings = [paired_t(measure, "against chance", subject, above, "above chance", sides=1)]
        both = across.merge(own[own["window_s"] == window], on=BY, suffixes=("", "_own"))
        if len(both):
            lost = (both["accuracy"] - both["accuracy_own"]).groupby(both["participant"]).mean()
            subject = "Its difference from a decoder of the same visit"
            findings.append(
                paired_t(measure, "against the same visit", subject, lost, "another minus the same")
            )
        return benjamini_hochberg(findings)

    @cached_property
    def _untestable(self) -> dict[str, str]:
        factors = self.layout.factors or [CONDITION]
        return {name: self.layout.follows_the_order(name) for name in factors}


def across_visits_table(counts: Any, alpha: float) -> Any:
    return judged(counts, ["participant", VISIT, "trained_on", CONDITION, "window_s"], alpha).drop(
        columns="n_independent"
    )


def _accuracies_of(counts: Any, pair: tuple[str, str]) -> Iterator[tuple[float, Statistic]]:
    """For each window that both have. A network's further splits are not fair tests."""
    rows = counts[counts["method"].isin(pair)]
    first_split = rows.groupby(["participant", "session", "method"])["split"].transform("first")
    accuracy = judged(rows[rows["split"] == first_split], ["participant", "session", *CELL])
    for window, own in accuracy.groupby("window_s"):
        if own["method"].nunique() == len(pair):
            measure = ACCURACY._replace(words=f"accuracy from {window:g} s")
            found = _compared(measure, own, ["participant", "session", CONDITION], pair)
            yield window, found._replace(comparison=f"{found.comparison}, {window:g} s")


def _compared(measure: Measure, table: Any, by: list[str], pair: tuple[str, str]) -> Statistic:
    """By each person's mean difference, where both methods have a value."""
    both = table.pivot_table(measure.column, by, "method")
    differences = (both[pair[1]] - both[pair[0]]).groupby("participant").mean()
    first, second = (name.partition(" on the folds of ")[0] for name in pair)
    subject = f"The difference in {measure.words} between {second} and {first}, on the same folds,"
    measure = measure._replace(topic=f"{DECODERS}: {measure.topic.lower()}")
    return paired_t(
        measure, f"{second} against {first}", subject, differences, f"{second} minus {first}"
    )
