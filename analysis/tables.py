"""The tables that every analysis has, pooled from its results."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .evaluation.chance import adjusted_accuracy, chance_threshold, confidence_interval
from .evaluation.pooling import pooled_table
from .evaluation.responses import SPEECH
from .results import Accuracy, Result, Tracking, TrialQuality

Tables = Mapping[str, Any]
"""Data frames, each under the name of its file in the results."""


ALL_FOLDS = "all"
ACCURACY_COLUMNS = (
    *("n_windows", "accuracy", "chance", "threshold", "adjusted_accuracy"),
    *("ci_low", "ci_high", "n_independent"),
)


def accuracy_table(results: Sequence[Result], alpha: float) -> pd.DataFrame:
    """accuracy.csv, and after its columns how many of the decisions are independent."""
    return summed_up([(r.participant, row) for r in results for row in r.accuracies], alpha)


def summed_up(rows: Iterable[tuple[str, Accuracy]], alpha: float) -> pd.DataFrame:
    """Like accuracy.csv. A participant's sessions are pooled, each by its number of windows."""
    groups: dict[tuple[str, str, str, str, float], list[Accuracy]] = {}
    for participant, row in rows:
        groups.setdefault((participant, *row[:4]), []).append(row)
    table = [(*key, *accuracy_columns(own, alpha)) for key, own in groups.items()]
    return pd.DataFrame(table, columns=["participant", *Accuracy._fields[:4], *ACCURACY_COLUMNS])


def accuracy_columns(rows: Sequence[Accuracy], alpha: float) -> tuple[float, ...]:
    """The `ACCURACY_COLUMNS` of those rows together."""
    n = sum(row.n_windows for row in rows)
    accuracy, chance, margin = (
        sum(row.n_windows * getattr(row, name) for row in rows) / n
        for name in ("accuracy", "chance", "drift_margin")
    )
    independent = [row.n_independent or row.n_windows for row in rows]
    threshold = min(1.0, chance_threshold(sum(independent), chance, alpha) + margin)
    effective = sum(count / row.inflation for count, row in zip(independent, rows, strict=True))
    interval = confidence_interval(accuracy, effective)
    return (
        n,
        accuracy,
        chance,
        threshold,
        adjusted_accuracy(accuracy, chance),
        *interval,
        sum(independent),
    )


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


def channel_table(results: Sequence[Result]) -> pd.DataFrame:
    """channels.csv: those that were decoded."""
    rows = [(r.participant, r.name, r.channels[column]) for r in results for column in r.decoded()]
    return pd.DataFrame(rows, columns=["participant", "session", "channel"])


def grand_average_table(accuracy: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """grand_average.csv"""
    by = ["condition", "method", "split", "window_s"]
    return pooled_table(accuracy.sort_values(by), by, alpha)


def fold_tables(results: Sequence[Result], alpha: float) -> dict[str, pd.DataFrame]:
    """Of the networks. Each pipeline has a file of its own, so that none replaces another's."""
    groups: dict[tuple[int, str], list[tuple[str, Accuracy]]] = {}
    for result in results:
        for pipeline, fold, accuracy in result.folds:
            groups.setdefault((pipeline, fold), []).append((result.participant, accuracy))
    tables: dict[str, list[pd.DataFrame]] = {}
    for (pipeline, fold), rows in sorted(groups.items()):
        table = summed_up(rows, alpha).assign(pipeline=pipeline, fold=fold)
        tables.setdefault(f"networks_pipeline_{pipeline}", []).append(table)
    return {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}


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
