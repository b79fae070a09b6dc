"""The result in two sentences that can be read aloud: one window, and at most five numbers."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..evaluation.windows import nearest_window
from ..methods.backward import BACKWARD
from ..methods.following import FOLLOWING
from ..methods.networks.method import BASELINE, NETWORKS, SPLITS
from ..statistics.pooling import PooledAccuracy, mean_of
from .data import ReportData

MOST_DECODERS = 3
USUAL_WINDOW = 10.0
NAMES = {BACKWARD: "the backward decoder", BASELINE: "CCA"} | {x: x.upper() for x in NETWORKS}


class Topic(NamedTuple):
    """What a paper's headline answers."""

    telling: str = "what was attended"
    window: float = USUAL_WINDOW
    names: Mapping[str, str] = {}
    """Of its methods, in words."""
    conditions: Collection[str] = ()
    """Those that it is about, if not all."""


def headline(data: ReportData, topic: Topic) -> str:
    rows = data.tables["accuracy"]
    rows = rows[~rows["method"].isin(FOLLOWING) & ~rows["split"].isin(SPLITS[1:])]
    if topic.conditions:
        rows = rows[rows["condition"].isin(topic.conditions)]
    if rows.empty:
        return "No decoder could be tested on held-out trials."
    n_conditions = rows["condition"].nunique()
    rows = _comparable(rows, data.reported)
    window = common_window(rows, topic.window)
    names = NAMES | dict(topic.names)
    cells = {
        names.get(method) or str(method): mean_of(own, data.alpha)
        for method, own in rows[rows["window_s"] == window].groupby("method", sort=False)
    }
    averaged = ""
    if rows["condition"].nunique() < n_conditions:
        averaged = ", in the conditions that the decoders share,"
    elif n_conditions > 1:
        averaged = ", averaged over the conditions,"
    accuracies = listed([f"{cell.accuracy:.0%} with {name}" for name, cell in cells.items()])
    return (
        f"From {window:g} s of EEG, accuracy in telling {topic.telling}{averaged} was "
        f"{accuracies}{_by_guessing(cells, set(rows['method']))}. {_verdict(cells)}"
    )


def main_rows(accuracy: Any, reported: Sequence[str], settings: Any) -> Any:
    """Of the headline's first method, at its window."""
    rows = accuracy[~accuracy["method"].isin(FOLLOWING)]
    method = min(rows["method"].unique(), key=lambda name: name not in reported)
    rows = rows[rows["method"] == method]
    return rows[rows["window_s"] == common_window(rows, getattr(settings, "window", USUAL_WINDOW))]


def common_window(rows: Any, wanted: float) -> float:
    """The nearest of those that leave out the fewest conditions, methods and participants."""
    counts = rows["window_s"].value_counts()
    return nearest_window(sorted(counts.index[counts == counts.max()]), wanted)


def _comparable(rows: Any, reported: Sequence[str]) -> Any:
    """The rows of a few methods, where all have some. The paper's first comes before any other."""
    methods = sorted(dict.fromkeys(rows["method"]), key=lambda method: method not in reported)
    methods[1:] = sorted(methods[1:], key=lambda method: method in reported)
    cells = list(zip(rows["condition"], rows["window_s"], strict=True))
    chosen, shared = [], set(cells)
    for method in methods:
        own = {cell for cell, name in zip(cells, rows["method"], strict=True) if name == method}
        if own & shared and len(chosen) < MOST_DECODERS:
            chosen.append(method)
            shared &= own
    kept = rows[rows["method"].isin(chosen) & np.array([cell in shared for cell in cells])]
    return kept.sort_values("method", key=lambda names: ~names.isin(reported), kind="stable")


def _by_guessing(cells: Mapping[str, PooledAccuracy], methods: set[str]) -> str:
    """Nothing where it differs between the decoders, or would be a sixth number."""
    chances = {f"{cell.chance:.0%}" for cell in cells.values()}
    is_a_group = any(cell.n_participants > 1 for cell in cells.values())
    if len(chances) > 1 or (len(cells) == MOST_DECODERS and is_a_group):
        return ""
    if methods <= set(NETWORKS):
        return f", against {chances.pop()} without the EEG's help"
    return f", where guessing gives {chances.pop()}"


def _verdict(cells: Mapping[str, PooledAccuracy]) -> str:
    n_people = max(cell.n_participants for cell in cells.values())
    above = [name for name, cell in cells.items() if cell.above_chance]
    if len(cells) == 1:
        (cell,) = cells.values()
        if n_people == 1:
            return "That beats chance." if above else "That is within chance."
        each = f"{cell.n_above or 'none'} of its {n_people} participants"
        each = f"each of its {n_people} participants" if cell.n_above == n_people else each
        each += " beats it" if cell.n_above in (0, 1, n_people) else " beat it"
        if above:
            return f"The group as a whole beats chance, and {each} alone."
        return (
            f"The group as a whole is within chance, {'though' if cell.n_above else 'and'} {each}."
        )
    if not above:
        verdict = "no decoder beats chance"
    elif len(above) == len(cells):
        verdict = "each decoder beats chance"
    else:
        verdict = f"only {listed(above)} {'beat' if above[1:] else 'beats'} chance"
    people = f"Tested over the {n_people} participants" if n_people > 1 else "For this participant"
    return f"{people}, {verdict}."


def listed(parts: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
