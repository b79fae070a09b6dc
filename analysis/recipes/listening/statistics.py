"""The group's statistics as Roebben et al. have them, and the volunteers' scores."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....protocols.session import Session
from ....protocols.session.answers import read_answers
from ...evaluation.rank_tests import benjamini_hochberg, signed_rank, statistics_table
from ...evaluation.windows import nearest_window
from ...io.behaviour import events_named
from ...tables import Tables

FEATURES = {"net": "Envelope tracking", "entropy": "Spectral entropy"}


def group_statistics(tables: Tables) -> dict[str, pd.DataFrame]:
    features, findings = tables["features"], []
    for window in sorted({nearest_window(set(features["window_s"]), w) for w in (10, 30)}):
        own = features[features["window_s"] == window]
        for feature, topic in FEATURES.items():
            means = own.groupby(["participant", "condition"])[feature].mean().unstack()
            for other in (c for c in means if c != "listening" and means[c].notna().any()):
                differences = means.get("listening", np.nan) - means[other]
                name = f"listening against {other}, {window:g} s"
                findings.append(signed_rank(topic, name, differences, "two-sided"))
    return {"statistics": statistics_table(benjamini_hochberg(findings))}


def ranking(
    sessions: Sequence[Session], question_points: float, exercise_points: float
) -> pd.DataFrame:
    """scores.csv. Of several sessions, the first with the most answers counts. Ties share."""
    counted: dict[str, tuple[str, int, int, int, int, float]] = {}
    for session in sessions:
        asked = [each.correct for each in read_answers(session) if each.correct is not None]
        tried = [event["correct"] for event in events_named(session, "solution")]
        score = question_points * sum(asked) + exercise_points * sum(tried)
        earlier = counted.get(session.record.participant)
        if earlier is None or len(asked) > earlier[1]:
            tally = len(asked), sum(asked), len(tried), sum(tried), score
            counted[session.record.participant] = session.folder.name, *tally
    scores = [row[-1] for row in counted.values()]
    rows = [(1 + sum(s > row[-1] for s in scores), name, *row) for name, row in counted.items()]
    names = "rank participant session questions questions_right exercises exercises_right score"
    return pd.DataFrame(sorted(rows), columns=names.split())
