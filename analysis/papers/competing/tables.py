"""Tables that are made from the backward decoder's single decisions."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ....protocols.analysis_settings import BackwardAnalysis
from ...evaluation.accuracy import count, is_right, judged
from ...evaluation.windows import nearest_window
from ...io import behaviour
from ...io.units import Unit, sessions_of
from ...methods.backward import BACKWARD
from ...results import Tables
from ...statistics.gating import gating_tables
from ...statistics.switch_duration import SwitchDuration, is_above_chance, minimal_switch_duration
from ...statistics.switches import HOLD, WINDOW, delay, switch_p
from ...trials import SHIFTED

TRIAL = ["participant", "session", "trial"]


def session_tables(found: Tables, units: Sequence[Unit], settings: BackwardAnalysis) -> Tables:
    by = ["participant", "condition", "direction", "method", "window_s"]
    by_direction = count(found["decisions"].assign(method=BACKWARD), by).sort_values(by)
    return {
        **decision_tables(found, settings),
        "directions": judged(by_direction, by, settings.alpha),
        "answers": behaviour.answers(sessions_of(units)),
        "matrix": behaviour.matrix_tracks(sessions_of(units)),
    }


def decision_tables(found: Tables, settings: BackwardAnalysis) -> dict[str, Any]:
    correlations = found["correlations"]
    window = nearest_window(set(correlations["window_s"]), settings.window)
    tables = {
        "correlations": correlations[correlations["window_s"] == window].drop(columns="session"),
        "switch_duration": _switch_durations(found, settings.alpha),
        **gating_tables(found.get("gating_windows")),
    }
    if "probabilities" in found:
        columns = ["participant", "trial", "method", "onset", "delay_s", "p"]
        switches = pd.DataFrame(_switches(found, window), columns=columns)
        switches["delay_s"] = switches["delay_s"].where(switches["p"] < settings.alpha)
        tables["switches"] = switches
    return tables


def _switches(found: Tables, window: float) -> Iterator[tuple[str, str, str, float, float, float]]:
    """How long each method took to follow each switch, and whether the EEG shows that switch."""
    cues = found["cues"].groupby(TRIAL)
    decisions = found["decisions"]
    decisions = dict(list(decisions[decisions["window_s"] == window].groupby(TRIAL)))
    for key, followed in found["probabilities"].groupby(TRIAL, sort=False):
        participant, _, trial = key
        over_time = followed.pivot(index="time_s", columns=["method", "target"])
        methods, ends = followed["method"].unique(), over_time.index.to_numpy()
        r = over_time["r"][methods[0]]
        own = cues.get_group(key) if key in cues.groups else found["cues"][:0]
        for earlier, cue in pairwise(own.itertuples()):
            if earlier.target == cue.target:  # after a stretch with nothing to attend to
                continue
            before = (ends > earlier.start) & (ends <= cue.start)
            during = (ends > cue.start) & (ends <= cue.stop)
            lead = (r[cue.target] - r[earlier.target]).to_numpy()
            p = switch_p(lead[before], lead[during])
            delays = {BACKWARD: _delay_of_windows(decisions.get(key), cue, window)}
            for method in methods:
                probabilities = over_time["probability"][method]
                right = is_right(probabilities, probabilities.columns.get_loc(cue.target))
                delays[method] = delay(ends[during], right[during], cue.start)
            for method, seconds in delays.items():
                yield participant, trial, method, cue.start, seconds, p


def _delay_of_windows(decisions: Any, cue: Any, window: float) -> float:
    if decisions is None:
        return np.nan
    after = decisions[decisions["onset"].between(cue.start, cue.stop, inclusive="left")]
    hold = math.ceil(HOLD * WINDOW / window)
    return delay(after["onset"].to_numpy() + window, after["right"].to_numpy(), cue.start, hold)


def _switch_durations(found: Tables, alpha: float) -> pd.DataFrame:
    """switch_duration.csv: for the conditions with two real talkers, and empty at chance."""
    accuracy, by = found["accuracy"], ["participant", "condition"]
    lone = found["correlations"][found["correlations"]["target"] == SHIFTED][by].drop_duplicates()
    has_rival = ~accuracy.set_index(by).index.isin(lone.set_index(by).index)
    is_of_two = np.isclose(accuracy["chance"], 0.5) & has_rival
    of_two = accuracy[(accuracy["method"] == BACKWARD) & is_of_two]
    rows = []
    for key, unsorted in of_two.groupby(by, sort=False):
        curve = unsorted.sort_values("window_s")
        shortest = None
        if is_above_chance(list(curve["accuracy"]), list(curve["n_windows"]), alpha):
            shortest = minimal_switch_duration(list(curve["window_s"]), list(curve["accuracy"]))
        rows.append((*key, BACKWARD, *(shortest or [np.nan] * len(SwitchDuration._fields))))
    return pd.DataFrame(
        rows, columns=["participant", "condition", "method", *SwitchDuration._fields]
    )
