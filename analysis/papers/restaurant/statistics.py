"""The group's statistics of Van de Ryck et al., with each person's conditions as pairs."""

from collections.abc import Sequence
from itertools import combinations, groupby
from typing import Any

import pandas as pd

from ....protocols.analysis_settings import BackwardAnalysis
from ....protocols.restaurant.plan import CONDITIONS, PLACES, RATINGS, SWITCHES
from ...evaluation.accuracy import count, judged
from ...evaluation.windows import nearest_window
from ...io.units import Unit
from ...results import Tables
from ...statistics.findings import benjamini_hochberg, statistics_table
from ...statistics.rank_tests import (
    correlation,
    correlation_over_trials,
    paired,
    repeated,
    signed_rank,
)
from ..competing.tables import session_tables
from .matrix import matrix_variability

DIRECTIONS = {"sustained": list(PLACES), "switch": [" and ".join(pair) for pair in SWITCHES]}


def with_statistics(found: Tables, units: Sequence[Unit], settings: BackwardAnalysis) -> Tables:
    tables = session_tables(found, units, settings)
    return {**tables, **group_statistics({**found, **tables}, settings.window)}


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
        findings.append(paired("Conditions", f"{a} against {b}", accuracy[a], accuracy[b]))
    findings.append(repeated("Conditions", "adjusted accuracy", [adjusted[c] for c in CONDITIONS]))
    trials = _rated_trials(tables, window)
    for condition in CONDITIONS[2:]:  # the paper compares each condition's three trials
        own = trials[trials["condition"] == condition].groupby(["directions", "participant"])
        means = own["accuracy"].mean().unstack(level=0).reindex(columns=DIRECTIONS[condition])
        findings.append(repeated("Direction", condition, [means[name] for name in means]))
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


def _rated_trials(tables: Tables, window: float) -> Any:
    """Each trial's accuracy at the main window, beside its ratings."""
    by = ["participant", "trial"]
    decisions = tables["decisions"][tables["decisions"]["window_s"] == window]
    trials = judged(count(decisions, by).assign(inflation=1), by).set_index(by).sort_index()
    trials["condition"] = decisions.groupby(by)["condition"].first()
    attended = decisions.groupby(by)["direction"].agg(set)
    trials["directions"] = attended.map(lambda own: " and ".join(p for p in PLACES if p in own))
    added = ["condition", "directions", "accuracy", "ci_low", "ci_high"]
    answers = tables["answers"]
    for name in RATINGS:
        trials[name] = answers[answers["name"] == name].set_index(by)["value"].astype(float)
    return trials[["adjusted_accuracy", *RATINGS, *added]]
