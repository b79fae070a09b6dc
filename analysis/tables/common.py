"""The tables that every analysis has, from what the methods have found in all sessions."""

from typing import Any

import numpy as np
import pandas as pd

from ..evaluation.accuracy import CELL, COUNTED, judged
from ..results import Tables
from ..statistics.pooling import pooled_table

TRACKING = ["participant", "trial", "method", "r_attended", "r_ignored"]


def accuracy_table(found: Tables, alpha: float) -> Any:
    """accuracy.csv, and after its columns how many of the decisions are independent."""
    by = ["participant", *CELL]
    return judged(found.get("counts", pd.DataFrame(columns=[*by, *COUNTED])), by, alpha)


def common_tables(found: Tables, accuracy: Any, alpha: float) -> dict[str, Any]:
    quality = found["quality"]
    lists = {name: quality[name].map(" ".join) for name in ("dead", "noisy", "faults")}
    return {
        "accuracy": accuracy,
        "tracking": found.get("tracking", pd.DataFrame()).reindex(columns=TRACKING),
        "quality": quality.assign(**lists),
        "grand_average": pooled_table(accuracy.sort_values(CELL), CELL, alpha),
        "channels": found["channels"],
    }


def response_tables(found: Tables) -> dict[str, Any]:
    """responses.csv and null.csv. A participant's sessions are averaged."""
    tables = {}
    for name, value in (("responses", "weight"), ("null", "r")):
        if name in found:
            by = [column for column in found[name] if column not in ("session", value)]
            means = found[name].groupby(by, sort=False)[value].mean().reset_index()
            tables[name] = by_participant_and(means)
    return tables


def by_participant_and(table: Any, *columns: str) -> Any:
    """With the rows of each value together, in the order in which the values first come."""
    keys = [table.groupby(name, sort=False).ngroup() for name in ("participant", *columns)]
    return table.iloc[np.lexsort(keys[::-1])].reset_index(drop=True)
