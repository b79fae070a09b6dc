"""conditions.csv: accuracy beside behaviour, for each cell of the design."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ...protocols.session import Session
from ...protocols.session.answers import read_answers
from ..evaluation.accuracy import CELL
from ..evaluation.chance import adjusted_accuracy
from ..results import Tables
from ..statistics.anova import Measure, in_words
from ..statistics.pooling import PERSON
from .factors import VISIT, Layout

COMPREHENSION = "comprehension"
BY = ["participant", VISIT, "condition"]
POINTS = "percentage points"
ACCURACY = Measure("Accuracy", "accuracy", "accuracy", POINTS, 100)
TRACKING = Measure("Tracking", "r_attended", "tracking", "r")


class Outcomes(NamedTuple):
    cells: Any
    """conditions.csv"""
    behaviour: list[Measure]

    @property
    def measures(self) -> list[Measure]:
        """Accuracies with different numbers of talkers are comparable only once adjusted."""
        accuracy = ACCURACY
        if self.cells["chance"].round(2).nunique() > 1:
            accuracy = ACCURACY._replace(column="adjusted_accuracy", words="adjusted accuracy")
        every = [accuracy, TRACKING, *self.behaviour]
        return [each for each in every if self.cells[each.column].notna().any()]

    def meanings(self) -> dict[str, str]:
        return {
            each.column: f"The mean of the trials' {each.words}."
            for each in self.behaviour
            if each.column != COMPREHENSION
        }


def outcomes_by_design(
    accuracy: Any, tables: Tables, sessions: Sequence[Session], layout: Layout
) -> Outcomes:
    """`accuracy` has the rows of one method and window. All tables have the layout's columns."""
    tracking = tables["tracking"]
    tracking = tracking[tracking["method"].isin(accuracy["method"])]
    trials = tables["quality"][["participant", "trial", VISIT, "condition"]]
    r = trials.merge(tracking[["participant", "trial", "r_attended", "r_ignored"]])
    rows = list(_behaviour(sessions, layout, {*accuracy, *r}))
    answers = pd.DataFrame(rows, columns=["participant", "trial", "name", "value"])
    answers = trials.merge(answers.astype({"participant": str, "trial": str, "value": float}))
    behaviour = answers.pivot_table("value", BY, "name", sort=False)
    kept = ["participant", PERSON, VISIT, *CELL, "n_windows", "accuracy", "chance"]
    cells = accuracy[kept].assign(
        adjusted_accuracy=adjusted_accuracy(accuracy["accuracy"], accuracy["chance"]),
        ci_low=accuracy["ci_low"],
        ci_high=accuracy["ci_high"],
    )
    cells = cells.merge(r.groupby(BY)[["r_attended", "r_ignored"]].mean(), "left", BY)
    if len(behaviour):
        cells = cells.merge(behaviour, "left", BY)
    names = list(dict.fromkeys([COMPREHENSION, *behaviour]))
    columns = [name for name in cells if name not in names] + names
    measures = [_measure_of(name, bool(sessions)) for name in names]
    return Outcomes(layout.with_columns(cells.reindex(columns=columns)), measures)


def _measure_of(name: str, is_of_a_session: bool) -> Measure:
    words = in_words(name)
    if not is_of_a_session:
        return Measure(words.capitalize(), name, words)
    if name == COMPREHENSION:
        return Measure("Comprehension", name, words, POINTS, 100)
    return Measure(f"Rated {name}", name, f"rated {words}", "points from 0 to 100")


def _behaviour(
    sessions: Sequence[Session], layout: Layout, taken: set[str]
) -> Iterator[tuple[str, str, str, float | None]]:
    """Each rating or score under its name, and each answer that can be right as a 1 or a 0."""
    for trial in layout.facts:
        for name, value in trial.behaviour.items():
            yield trial.participant, trial.trial, f"{name}_score" if name in taken else name, value
    for session in sessions:
        for answer in (each for each in read_answers(session) if each.trial):
            whose = session.record.participant, session.trial_name(answer.trial or 0)
            name = answer.question.name
            if answer.correct is not None:
                yield *whose, COMPREHENSION, float(answer.correct)
            elif answer.question.form == "rating" and answer.value is not None:
                is_taken = name in (*taken, COMPREHENSION)
                yield *whose, f"{name}_rating" if is_taken else name, float(answer.value)
