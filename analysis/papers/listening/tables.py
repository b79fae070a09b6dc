"""The tables of listening against distractors."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ....protocols.listening.settings import ListeningAnalysis
from ...evaluation.accuracy import CELL, COUNTED, is_right, judged
from ...io import behaviour
from ...io.units import Unit, sessions_of
from ...results import Tables
from ...statistics.gating import gating_tables, gating_window
from ...tables.common import by_participant_and
from .classification import CHANCE, LISTENING
from .statistics import group_statistics, ranking

WINDOW = ["participant", "session", "condition", "window_s"]
FEATURES = ["fold", "net", "rival", "entropy", "trial", "time_s"]


def listening_tables(found: Tables, units: Sequence[Unit], settings: ListeningAnalysis) -> Tables:
    """A volunteer's score does not hang on their EEG, so all sessions count for it."""
    sessions = sessions_of(units)
    of_all_methods = found["features"].groupby([*WINDOW, "start"], sort=False).first()
    features = of_all_methods.reset_index().reindex(columns=[*WINDOW, *FEATURES])
    by = ["participant", *CELL]
    controls = found.get("order_control", pd.DataFrame(columns=[*by, *COUNTED]))
    return {
        "accuracy": by_participant_and(found["accuracy"], "condition"),
        "features": features,
        "order_control": judged(controls, by, settings.alpha),
        **gating_tables(pd.concat(_gating_windows(features))),
        "answers": behaviour.answers(sessions),
        "arithmetic": behaviour.exercises(sessions),
        "scores": ranking(sessions, settings.question_points, settings.exercise_points),
        "statistics": group_statistics(features),
    }


def _gating_windows(features: Any) -> Iterator[Any]:
    """With one talker, the choice is between the story and the same story at another time."""
    for _, session in features.groupby(["participant", "session"], sort=False):
        known = session[session["net"].notna()]
        seconds = gating_window(known[known["condition"] == LISTENING]["window_s"])
        own = known[known["window_s"] == seconds].sort_values("time_s", kind="stable")
        scores = own[["net", "rival"]].to_numpy()
        yield own.assign(right=is_right(scores, 0), chance=CHANCE, net=np.max(scores, axis=1))
