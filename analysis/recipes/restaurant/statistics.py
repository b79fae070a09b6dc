"""The group's statistics as Van de Ryck et al. have them."""

from itertools import combinations, groupby
from typing import Any

import pandas as pd

from ....protocols.restaurant.plan import CONDITIONS, PLACES, RATINGS, SWITCHES
from ...evaluation.chance import adjusted_accuracy, confidence_interval
from ...evaluation.decisions import is_right
from ...evaluation.rank_tests import (
    benjamini_hochberg,
    correlation,
    correlation_over_trials,
    kruskal,
    rank_sum,
    signed_rank,
    statistics_table,
)
from ...evaluation.windows import nearest_window
from ...tables import Tables
from .matrix import matrix_variability

DIRECTIONS = {"sustained": list(PLACES), "switch": [" and ".join(pair) for pair in SWITCHES]}


def group_statistics(tables: Tables, main_window: float) -> dict[str, pd.DataFrame]:
    window = nearest_window(set(tables["correlations"]["window_s"]), main_window)
    rows = tables["accuracy"]
    rows = rows[(rows["window_s"] == window) & (rows["method"] == "backward")]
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
    trials = _rated_trials(tables)
    for condition in CONDITIONS[2:]:  # the paper compares each condition's three trials
        own = trials[trials["condition"] == condition].groupby(["directions", "participant"])
        means = own["accuracy"].mean().unstack(level=0).reindex(columns=DIRECTIONS[condition])
        findings.append(kruskal("Direction", condition, [means[name] for name in means]))
    findings += [
        correlation_over_trials("Rating and adjusted accuracy", n, trials, n, "adjusted_accuracy")
        for n in RATINGS
    ]
    findings += [
        correlation_over_trials("Between ratings", f"{a} and {b}", trials, a, b)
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
    by_topic = groupby(findings, lambda finding: finding.topic)
    corrected = [each for _, own in by_topic for each in benjamini_hochberg(list(own))]
    return {
        "statistics": statistics_table(corrected),
        "trials": trials.reset_index(),
        "participants": people.reset_index(),
        "matrix_variability": matrix_variability(tables["matrix"]),
    }


def _rated_trials(tables: Tables) -> Any:
    """Each trial's accuracy at the main window, beside its ratings."""
    by, rows = ["participant", "trial"], []
    for key, own in tables["correlations"].groupby(by):
        r, attended = (
            own.pivot(index="onset", columns="target", values=v) for v in ("r", "attended")
        )
        accuracy = float(is_right(r, attended.to_numpy().argmax(axis=1)).mean())
        directions = " and ".join(p for p in PLACES if p in attended and attended[p].any())
        adjusted, interval = (
            adjusted_accuracy(accuracy, 1 / r.shape[1]),
            confidence_interval(accuracy, len(r)),
        )
        rows.append((*key, adjusted, own["condition"].iloc[0], directions, accuracy, *interval))
    added = ["condition", "directions", "accuracy", "ci_low", "ci_high"]
    trials: Any = pd.DataFrame(rows, columns=[*by, "adjusted_accuracy", *added]).set_index(by)
    answers = tables["answers"]
    for name in RATINGS:
        trials[name] = answers[answers["name"] == name].set_index(by)["value"].astype(float)
    return trials[["adjusted_accuracy", *RATINGS, *added]]
