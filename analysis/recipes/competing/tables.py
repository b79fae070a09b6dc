"""Tables that are made from single decisions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...evaluation.chance import adjusted_accuracy, chance_threshold
from ...evaluation.decisions import is_right
from ...evaluation.following import WINDOW, delay
from ...evaluation.gating import gating_table
from ...evaluation.switch_duration import SwitchDuration, minimal_switch_duration
from ...evaluation.windows import nearest_window
from ...tables import accuracy_table
from .result import BACKWARD, CompetingResult


def decision_tables(results: Sequence[CompetingResult], window: float) -> dict[str, pd.DataFrame]:
    return {
        "correlations": _correlations(results, window),
        "switch_duration": _switch_durations(results),
        "gating": gating_table(window for result in results for window in result.gating_windows),
    } | ({"switches": _switches(results, window)} if any(r.probabilities for r in results) else {})


def direction_table(results: Sequence[CompetingResult], alpha: float) -> pd.DataFrame:
    """directions.csv: as accuracy.csv, apart for each attended direction."""
    groups: dict[tuple[str, str, str, str, float], list[tuple[bool, float]]] = {}
    for result in results:
        for each in result.decisions:
            key = result.participant, each.condition, each.attended, BACKWARD, each.window_s
            groups.setdefault(key, []).append((each.right, 1 / len(each.r)))
    rows = []
    for key, group in sorted(groups.items()):
        n, (accuracy, chance) = len(group), np.mean(group, axis=0)
        threshold = chance_threshold(n, chance, alpha)
        rows.append((*key, n, accuracy, chance, threshold, adjusted_accuracy(accuracy, chance)))
    names = "participant condition direction method window_s n_windows accuracy chance threshold"
    return pd.DataFrame(rows, columns=[*names.split(), "adjusted_accuracy"])


def _correlations(results: Sequence[CompetingResult], wanted: float) -> pd.DataFrame:
    """correlations.csv: each window of the main length, with a row for each target."""
    window = nearest_window({d.window_s for result in results for d in result.decisions}, wanted)
    rows = [
        (result.participant, *each[:4], target, target == each.attended, r)
        for result in results
        for each in result.decisions
        if each.window_s == window
        for target, r in each.r.items()
    ]
    names = "participant trial condition window_s onset target attended r"
    return pd.DataFrame(rows, columns=names.split())


def _switches(results: Sequence[CompetingResult], wanted: float) -> pd.DataFrame:
    """switches.csv: how long each method took to follow each cue but a trial's first."""
    window = nearest_window({d.window_s for result in results for d in result.decisions}, wanted)
    rows = []
    for result in results:
        for trial, cues in result.cues.items():
            own = [d for d in result.decisions if (d.trial, d.window_s) == (trial, window)]
            for start, stop, target in cues[1:]:
                after = [d for d in own if start <= d.onset < stop]
                ends, right = (
                    np.array([(d.onset + window, d.right) for d in after]).reshape(-1, 2).T
                )
                rows.append(
                    (result.participant, trial, BACKWARD, start, delay(ends, right, start, 1))
                )
                for followed in (each for each in result.probabilities if each.trial == trial):
                    ends = WINDOW * np.arange(1, len(followed.labels) + 1)
                    right = is_right(followed.probabilities, followed.targets.index(target))
                    during = (ends > start) & (ends <= stop)
                    seconds = delay(ends[during], right[during], start)
                    rows.append((result.participant, trial, followed.method, start, seconds))
    return pd.DataFrame(rows, columns=["participant", "trial", "method", "onset", "delay_s"])


def _switch_durations(results: Sequence[CompetingResult]) -> pd.DataFrame:
    """switch_duration.csv: for the conditions with two targets, and empty at chance."""
    curves: dict[tuple[str, str], dict[float, float]] = {}
    for row in accuracy_table(results, alpha=0.05).to_dict("records"):
        if row["method"] == BACKWARD and np.isclose(row["chance"], 0.5):
            curve = curves.setdefault((row["participant"], row["condition"]), {})
            curve[row["window_s"]] = row["accuracy"]
    rows = []
    for key, curve in curves.items():
        windows = sorted(curve)
        best = minimal_switch_duration(windows, [curve[window] for window in windows])
        rows.append((*key, BACKWARD, *(best or [np.nan] * len(SwitchDuration._fields))))
    return pd.DataFrame(
        rows, columns=["participant", "condition", "method", *SwitchDuration._fields]
    )
