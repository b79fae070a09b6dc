"""The tables that every analysis has, pooled from its results."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .evaluation.chance import adjusted_accuracy, chance_threshold
from .evaluation.responses import SPEECH
from .results import Accuracy, Result, Tracking, TrialQuality

Tables = Mapping[str, Any]
"""Data frames, each under the name of its file in the results."""


def accuracy_table(results: Sequence[Result], alpha: float) -> pd.DataFrame:
    """accuracy.csv. A participant's sessions are pooled, each by its number of windows."""
    pooled: dict[tuple[str, str, str, str, float], list[Accuracy]] = {}
    for result in results:
        for row in result.accuracies:
            key = result.participant, row.condition, row.method, row.split, row.window_s
            pooled.setdefault(key, []).append(row)
    table = []
    for key, rows in pooled.items():
        n = sum(row.n_windows for row in rows)
        chance = sum(row.n_windows * row.chance for row in rows) / n
        accuracy = sum(row.n_windows * row.accuracy for row in rows) / n
        threshold = chance_threshold(
            sum(r.n_independent or r.n_windows for r in rows), chance, alpha
        )
        table.append((*key, n, accuracy, chance, threshold, adjusted_accuracy(accuracy, chance)))
    columns = ["participant", *Accuracy._fields[:-1], "threshold", "adjusted_accuracy"]
    return pd.DataFrame(table, columns=columns)


def tracking_table(results: Sequence[Result]) -> pd.DataFrame:
    """tracking.csv"""
    table = [(result.participant, *row) for result in results for row in result.tracking]
    return pd.DataFrame(table, columns=["participant", *Tracking._fields])


def quality_table(results: Sequence[Result]) -> pd.DataFrame:
    """quality.csv"""
    table = [
        (result.participant, result.name, *row) for result in results for row in result.quality
    ]
    frame = pd.DataFrame(table, columns=["participant", "session", *TrialQuality._fields])
    return frame.assign(**{name: frame[name].map(" ".join) for name in ("dead", "noisy", "faults")})


def grand_average_table(accuracy: pd.DataFrame) -> pd.DataFrame:
    """grand_average.csv"""
    groups: Any = accuracy.groupby(["condition", "method", "split", "window_s"])["accuracy"]
    return groups.agg(n_participants="size", accuracy="mean", sd="std").reset_index()


def response_tables(results: Sequence[Result]) -> dict[str, pd.DataFrame]:
    """responses.csv and null.csv. A participant's sessions are averaged."""
    responses, nulls = {}, {}
    for result in results:
        if found := result.responses:
            levels = {"lag_s": found.lags, "speech": SPEECH, "channel": found.channels}
            responses.setdefault(result.participant, []).append(
                _long(found.weights, "weight", levels).dropna()
            )
        if null := result.null:
            levels = {"method": [null.method], "shift": range(len(null.r))}
            nulls.setdefault(result.participant, []).append(_long(null.r, "r", levels))
    listed = {"responses": responses, "null": nulls}
    return {name: _by_participant(parts) for name, parts in listed.items() if parts}


def _long(values: np.ndarray, name: str, levels: Mapping[str, Any]) -> pd.Series:
    index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    return pd.Series(values.ravel(), index, name=name)


def _by_participant(sessions: Mapping[str, list[pd.Series]]) -> pd.DataFrame:
    means: dict[str, Any] = {
        participant: pd.concat(parts).groupby(parts[0].index.names, sort=False).mean()
        for participant, parts in sessions.items()
    }
    return pd.concat(means, names=["participant"]).reset_index()
