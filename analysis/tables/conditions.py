"""conditions.csv: accuracy beside behaviour, for each cell of the design. And the tests on it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from ...protocols.session import Session
from ...protocols.session.answers import read_answers
from ..evaluation.accuracy import CELL
from ..results import Tables
from ..statistics.anova import factorial_tests
from ..statistics.pooling import PERSON
from ..statistics.rank_tests import statistics_table
from .factors import GROUP, VISIT, Layout

COMPREHENSION = "comprehension"
BY = ["participant", VISIT, "condition"]
MEANINGS = {
    GROUP: "The participant's group, as in their intake.",
    VISIT: "The participant's visit, from 1.",
}


class Outcomes(NamedTuple):
    cells: Any
    """conditions.csv"""
    ratings: list[str]
    """Its columns that hold one."""
    statistics: Any

    def meanings(self, layout: Layout) -> dict[str, str]:
        """Of the columns that the design has added to the tables."""
        names = (column for name in layout.factors for column in (name, f"{name}_factor"))
        factors = dict.fromkeys(names, "The level of that factor of the design.")
        return MEANINGS | factors | dict.fromkeys(self.ratings, "The mean rating, from 0 to 100.")


def outcomes_by_design(
    accuracy: Any, tables: Tables, sessions: Sequence[Session], layout: Layout
) -> Outcomes:
    """`accuracy` has the rows of one method and window. All tables have the layout's columns."""
    tracking = tables["tracking"]
    tracking = tracking[tracking["method"].isin(accuracy["method"])]
    trials = tables["quality"][["participant", "trial", VISIT, "condition"]]
    r = trials.merge(tracking[["participant", "trial", "r_attended", "r_ignored"]])
    answers = trials.merge(_answers(sessions, {*accuracy, *r, *layout.factors}))
    behaviour = answers.pivot_table("value", BY, "name", sort=False)
    ratings = [name for name in behaviour if name != COMPREHENSION]
    kept = ["participant", PERSON, VISIT, *CELL, "n_windows", "accuracy", "chance"]
    cells = accuracy[[*kept, "ci_low", "ci_high"]]
    cells = cells.merge(r.groupby(BY)[["r_attended", "r_ignored"]].mean(), "left", BY)
    if len(behaviour):
        cells = cells.merge(behaviour, "left", BY)
    columns = [name for name in cells if name not in behaviour] + [COMPREHENSION, *ratings]
    cells = layout.with_columns(cells.reindex(columns=columns))
    people = cells[cells[PERSON] == cells["participant"]]
    topics = {"accuracy": "Accuracy", "r_attended": "Tracking", COMPREHENSION: "Comprehension"}
    topics |= {name: f"Rated {name}" for name in ratings}
    findings = [
        finding
        for outcome, topic in topics.items()
        for finding in factorial_tests(topic, people, outcome, [*layout.factors, VISIT])
    ]
    return Outcomes(cells.drop(columns=PERSON), ratings, statistics_table(findings))


def _answers(sessions: Sequence[Session], taken: set[str]) -> pd.DataFrame:
    """Each rating under its name, and each answer that can be right as a 1 or a 0."""
    rows = []
    for session in sessions:
        for answer in (each for each in read_answers(session) if each.trial):
            whose = session.record.participant, session.trial_name(answer.trial or 0)
            name = answer.question.name
            if answer.correct is not None:
                rows.append((*whose, COMPREHENSION, float(answer.correct)))
            elif answer.question.form == "rating" and answer.value is not None:
                is_taken = name in (*taken, COMPREHENSION)
                rows.append((*whose, f"{name}_rating" if is_taken else name, float(answer.value)))
    table = pd.DataFrame(rows, columns=["participant", "trial", "name", "value"])
    return table.astype({"participant": str, "trial": str, "value": float})
