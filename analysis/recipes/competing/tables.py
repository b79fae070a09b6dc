"""Tables that are made from single decisions."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from ....protocols.analysis_settings import BackwardAnalysis
from ...evaluation.decisions import is_right
from ...evaluation.following import HOLD, WINDOW, delay, switch_p
from ...evaluation.gating import gating_tables
from ...evaluation.switch_duration import SwitchDuration, is_above_chance, minimal_switch_duration
from ...evaluation.windows import nearest_window
from ...tables import ACCURACY_COLUMNS, accuracy_columns, accuracy_table
from .result import BACKWARD, CompetingResult, Decision
from .scoring import accuracy_of


def decision_tables(
    results: Sequence[CompetingResult], settings: BackwardAnalysis
) -> dict[str, pd.DataFrame]:
    lengths = {decision.window_s for result in results for decision in result.decisions}
    window = nearest_window(lengths, settings.window)
    tables = {
        "correlations": _correlations(results, window),
        "switch_duration": _switch_durations(results, settings.alpha),
        **gating_tables(each for result in results for each in result.gating_windows),
    }
    if any(result.probabilities for result in results):
        rows = [row for result in results for row in _switches(result, window, settings.alpha)]
        columns = ["participant", "trial", "method", "onset", "delay_s", "p"]
        tables["switches"] = pd.DataFrame(rows, columns=columns)
    return tables


def direction_table(results: Sequence[CompetingResult], alpha: float) -> pd.DataFrame:
    """directions.csv: as accuracy.csv, apart for each attended direction."""
    groups: dict[tuple[str, str, str, str, float], list[Decision]] = {}
    for result in results:
        for each in result.decisions:
            key = result.participant, each.condition, each.attended, BACKWARD, each.window_s
            groups.setdefault(key, []).append(each)
    rows = [
        (*key, *accuracy_columns([accuracy_of(group, key[1], BACKWARD, "")], alpha))
        for key, group in sorted(groups.items())
    ]
    names = ["participant", "condition", "direction", "method", "window_s", *ACCURACY_COLUMNS]
    return pd.DataFrame(rows, columns=names)


def _correlations(results: Sequence[CompetingResult], window: float) -> pd.DataFrame:
    """correlations.csv: each window of the main length, with a row for each target."""
    rows = [
        (result.participant, *each[:4], target, target == each.attended, r)
        for result in results
        for each in result.decisions
        if each.window_s == window
        for target, r in each.r.items()
    ]
    names = "participant trial condition window_s onset target attended r"
    return pd.DataFrame(rows, columns=names.split())


def _switches(
    result: CompetingResult, window: float, alpha: float
) -> Iterator[tuple[str, str, str, float, float, float]]:
    """switches.csv: how long each method took to follow each switch that the EEG shows."""
    for trial, cues in result.cues.items():
        own = [d for d in result.decisions if (d.trial, d.window_s) == (trial, window)]
        followed = [each for each in result.probabilities if each.trial == trial]
        for (since, _, earlier), (start, stop, target) in pairwise(cues if followed else ()):
            scores, targets = followed[0].scores, followed[0].targets
            if earlier == target:  # after a stretch with nothing to attend to
                continue
            ends = WINDOW * np.arange(1, len(scores) + 1)
            before, during = (ends > since) & (ends <= start), (ends > start) & (ends <= stop)
            lead = scores[:, targets.index(target)] - scores[:, targets.index(earlier)]
            p = switch_p(lead[before], lead[during])
            after = [(d.onset + window, d.right) for d in own if start <= d.onset < stop]
            hold = math.ceil(HOLD * WINDOW / window)
            delays = {BACKWARD: delay(*np.reshape(after, (-1, 2)).T, switch=start, hold=hold)}
            for each in followed:
                right = is_right(each.probabilities, targets.index(target))
                delays[each.method] = delay(ends[during], right[during], start)
            for method, seconds in delays.items():
                yield result.participant, trial, method, start, seconds if p < alpha else np.nan, p


def _switch_durations(results: Sequence[CompetingResult], alpha: float) -> pd.DataFrame:
    """switch_duration.csv: for the conditions with two targets, and empty at chance."""
    table, rows = accuracy_table(results, alpha), []
    table = table[(table["method"] == BACKWARD) & np.isclose(table["chance"].astype(float), 0.5)]
    for key, curve in table.groupby(["participant", "condition"], sort=False):
        windows, accuracies, counts = (
            list(curve.sort_values(by="window_s")[name])  # pyright: ignore
            for name in ("window_s", "accuracy", "n_windows")
        )
        decodes = is_above_chance(accuracies, counts, alpha)
        best = minimal_switch_duration(windows, accuracies) if decodes else None
        rows.append((*key, BACKWARD, *(best or [np.nan] * len(SwitchDuration._fields))))  # pyright: ignore
    return pd.DataFrame(
        rows, columns=["participant", "condition", "method", *SwitchDuration._fields]
    )
