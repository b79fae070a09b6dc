"""The tables that every analysis has, from what the methods have found in all sessions."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ..evaluation.accuracy import CELL, COUNTED, judged
from ..results import Tables
from ..statistics.pooling import PERSON, pooled_table

ONLY_FOR_POOLING = ["n_independent", PERSON]
TRACKING = ["participant", "trial", "method", "r_attended", "r_ignored"]


def accuracy_table(found: Tables, alpha: float) -> Any:
    """accuracy.csv, and after its columns those that are only for pooling it."""
    by = ["participant", *CELL]
    table = judged(found.get("counts", pd.DataFrame(columns=[*by, *COUNTED])), by, alpha)
    originals = copied_participants(found)
    return table.assign(**{PERSON: [originals.get(name, name) for name in table["participant"]]})


def copied_participants(found: Tables) -> dict[str, str]:
    """For each one whose trials mostly have an earlier one's EEG and speech, that one."""
    first_with: dict[str, str] = {}
    originals = {}
    table = found.get("fingerprints", pd.DataFrame(columns=["participant", "fingerprint"]))
    for name, own in table.groupby("participant", sort=False)["fingerprint"]:
        ((owner, n),) = Counter(first_with.setdefault(each, name) for each in own).most_common(1)
        if owner != name and n > len(own) / 2:
            originals[name] = owner
    return originals


def with_copied_sessions(found: Tables) -> list[str]:
    """The participants who have a trial with the same EEG and speech in two of their sessions."""
    trials = found["fingerprints"].drop_duplicates()
    return list(trials["participant"][trials.duplicated(["participant", "fingerprint"])].unique())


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
