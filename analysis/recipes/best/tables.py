"""The tables of the method "best", beyond its rows in accuracy.csv and tracking.csv."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...tables import ACCURACY_COLUMNS, accuracy_columns
from .result import ELECTRODES, LEARNING_CURVE, OTHERS, BestResult, PlannedAccuracy

COLUMNS = {
    LEARNING_CURVE: ("share", "minutes"),
    ELECTRODES: ("electrodes", "n_electrodes"),
    OTHERS: ("training", "n_others"),
}
"""What each table calls a row's choice and its amount."""


def best_tables(results: Sequence[BestResult], alpha: float) -> dict[str, pd.DataFrame]:
    """A participant's sessions are pooled, except in patterns.csv."""
    groups: dict[tuple[str, str, str, float], list[PlannedAccuracy]] = {}
    for result in results:
        for row in result.planning:
            key = row.question, result.common.participant, row.choice, row.accuracy.window_s
            groups.setdefault(key, []).append(row)
    tables = {}
    for question, named in COLUMNS.items():
        rows = [
            (
                participant,
                choice,
                np.mean([row.amount for row in own]),
                window,
                *accuracy_columns([row.accuracy for row in own], alpha),
                " ".join(own[0].channels),
            )
            for (asked, participant, choice, window), own in groups.items()
            if asked == question
        ]
        if rows:
            columns = ["participant", *named, "window_s", *ACCURACY_COLUMNS, "channels"]
            tables[question] = pd.DataFrame(rows, columns=columns)
    patterns = [
        (result.common.participant, result.common.name, number, each.weight, each.ocular, *value)
        for result in results
        for number, each in enumerate(result.components, start=1)
        for value in each.pattern.items()
    ]
    if patterns:
        columns = ["participant", "session", "component", "weight", "ocular", "channel", "value"]
        tables["patterns"] = pd.DataFrame(patterns, columns=columns)
    return tables
