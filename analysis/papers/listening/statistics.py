"""The group's statistics as Roebben et al. have them, and the volunteers' scores."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import pandas as pd

from ....protocols.session import Session
from ....protocols.session.answers import read_answers
from ...evaluation.windows import nearest_window
from ...io.behaviour import events_named
from ...statistics.findings import benjamini_hochberg, statistics_table
from ...statistics.rank_tests import signed_rank
from .classification import CONTRASTS, HALVES, LISTENING

FEATURES = {"net": "Envelope tracking", "entropy": "Spectral entropy"}
PAPER_WINDOWS = (10, 30)
OF_PAPER = {
    "pooled": "listening against the pooled distractors",
    "movie": "listening against the movie",
}


def group_statistics(features: Any) -> pd.DataFrame:
    """The paper's tests are one family for the correction, and ours are another."""
    of_paper, further = [], []
    windows = sorted({nearest_window(set(features["window_s"]), w) for w in PAPER_WINDOWS})
    for (feature, topic), window in product(FEATURES.items(), windows):
        own = features[(features["window_s"] == window) & features[feature].notna()]
        for name, first, second in _comparisons(own):
            means = [rows.groupby("participant")[feature].mean() for rows in (first, second)]
            is_the_paper_s = name in OF_PAPER.values()
            family = of_paper if is_the_paper_s else further
            heading = f"{topic}, {'as in the paper' if is_the_paper_s else 'further tests'}"
            label = f"{name}, {window:g} s"
            if len(second):
                family.append(signed_rank(heading, label, means[0] - means[1], "two-sided"))
    findings = benjamini_hochberg(of_paper) + benjamini_hochberg(further)
    return statistics_table(findings)


def _comparisons(features: Any) -> Iterator[tuple[str, Any, Any]]:
    """Each with its name, and the windows on its two sides."""
    listening = features[features["condition"] == LISTENING]
    for contrast, distractors in CONTRASTS.items():
        name = OF_PAPER.get(contrast, f"listening against {contrast}")
        yield name, listening, features[features["condition"].isin(distractors)]
    # Only these two alternate, so here the time and the story can hardly pass for the task.
    arithmetic = features[features["condition"] == "arithmetic"]
    trial = ["participant", "session", "trial"]
    around = listening.merge(arithmetic[trial].drop_duplicates())
    yield "listening against arithmetic in the same stories", around, arithmetic
    is_early = listening.groupby(["participant", "session"])["time_s"].rank(pct=True) <= 0.5
    yield HALVES, listening[is_early], listening[~is_early]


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
