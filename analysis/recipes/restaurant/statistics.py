"""The group's statistics as Van de Ryck et al. have them."""

from itertools import combinations
from typing import Any

import pandas as pd

from ....protocols.restaurant.plan import CONDITIONS, PLACES, RATINGS
from ...evaluation.chance import adjusted_accuracy
from ...evaluation.decisions import is_right
from ...evaluation.rank_tests import (
    correlation,
    kruskal,
    rank_sum,
    signed_rank,
    statistics_table,
)
from ...evaluation.windows import nearest_window
from ...tables import Tables


def group_statistics(tables: Tables, main_window: float) -> dict[str, pd.DataFrame]:
    window = nearest_window(set(tables["correlations"]["window_s"]), main_window)
    rows, directions = (
        table[(table["window_s"] == window) & (table["method"] == "backward")]
        for table in (tables["accuracy"], tables["directions"])
    )
    accuracy, chance, adjusted = (
        rows.pivot(index="participant", columns="condition", values=name).reindex(
            columns=list(CONDITIONS)
        )
        for name in ("accuracy", "chance", "adjusted_accuracy")
    )
    findings = [
        signed_rank("Above chance", c, accuracy[c] - chance[c], "greater") for c in CONDITIONS
    ]
    for a, b in (("two-speakers", "two-conversations"), ("switch", "sustained")):
        findings.append(rank_sum("Conditions", f"{a} against {b}", accuracy[a], accuracy[b]))
    findings.append(kruskal("Conditions", "adjusted accuracy", [adjusted[c] for c in CONDITIONS]))
    for condition in CONDITIONS[2:]:
        own = directions[directions["condition"] == condition]
        groups = [own[own["direction"] == place]["accuracy"] for place in PLACES]
        findings.append(kruskal("Direction", condition, groups))

    trials = _rated_trials(tables)
    findings += [
        correlation("Rating and adjusted accuracy", n, trials, n, "adjusted_accuracy")
        for n in RATINGS
    ]
    findings += [
        correlation("Between ratings", f"{a} and {b}", trials, a, b)
        for a, b in combinations(RATINGS, 2)
    ]
    people = accuracy.assign(
        adjusted_accuracy=adjusted.mean(axis=1),
        threshold=tables["matrix"].groupby("participant")["threshold"].mean(),
    )
    if len(tables["matrix"]):
        topic, mean = "Matrix threshold", "mean adjusted accuracy"
        findings += [correlation(topic, c, people, "threshold", c) for c in CONDITIONS]
        for kendall in (False, True):
            findings.append(
                correlation(topic, mean, people, "threshold", "adjusted_accuracy", kendall)
            )
    return {
        "statistics": statistics_table(findings),
        "trials": trials.reset_index(),
        "participants": people.reset_index(),
    }


def _rated_trials(tables: Tables) -> Any:
    """Each trial's adjusted accuracy at the main window, beside its ratings."""
    by = ["participant", "trial"]
    windows = []
    for (*trial, _), targets in tables["correlations"].groupby([*by, "onset"]):
        right = is_right(targets["r"], targets["attended"].argmax())
        windows.append((*trial, adjusted_accuracy(float(right), 1 / len(targets))))
    trials: Any = pd.DataFrame(windows, columns=[*by, "adjusted_accuracy"]).groupby(by).mean()
    answers = tables["answers"]
    for name in RATINGS:
        trials[name] = answers[answers["name"] == name].set_index(by)["value"].astype(float)
    return trials
