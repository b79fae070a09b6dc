"""What the restaurant's report says."""

from typing import Any

import numpy as np

from ....protocols.restaurant.plan import PLACES, RATINGS
from ...io.behaviour import chance_of_answers
from ...io.units import sessions_of
from ...report.data import Report, ReportData
from ...report.page import render_page
from ...statistics.pooling import pooled
from ..competing.report import findings
from .figures import adjusted_accuracies, rating_correlations, rating_scatter

CONDITIONS = {
    "two-speakers": "two speakers",
    "two-conversations": "two conversations",
    "sustained": "three, sustained",
    "switch": "three, with a switch",
}


def restaurant_report(data: ReportData) -> Report:
    tables, records = data.tables, data.records
    values = findings(data, CONDITIONS)
    answers: list[Any] = tables["answers"].to_dict("records")
    return render_page(
        "restaurant/report.html",
        data,
        **values,
        study=records[0].study,
        answer_chance=chance_of_answers(sessions_of(data.units)),
        calibrated=all(record.equipment.calibrated for record in records),
        headphones=any(record.equipment.headphones for record in records),
        places=PLACES,
        directions=pooled(tables["directions"], ["condition", "direction", "window_s"], data.alpha),
        rating_names=list(RATINGS),
        by_condition=_means(answers, "condition"),
        by_trial=_means(answers, "participant", "trial"),
        trials=_trials(data),
        remarks=[answer for answer in answers if answer["name"] == "remark" and answer["value"]],
        matrix=next(iter(tables["matrix_variability"].to_dict("records")), None),
        adjusted_figure=adjusted_accuracies(data.accuracy, values),
        rating_figure=rating_scatter(tables["trials"]),
        correlation_figure=rating_correlations(tables["trials"], tables["participants"]),
    )


def _means(answers: list[dict[str, Any]], *by: str) -> dict[tuple[str, ...], float]:
    """Keyed by `by` and then a rating's name, or "content" for the percentage that was right."""
    groups: dict[tuple[str, ...], list[float]] = {}
    for answer in answers:
        key = tuple(answer[column] for column in by)
        if answer["correct"] is not None:
            groups.setdefault((*key, "content"), []).append(100 * answer["correct"])
        elif answer["name"] in RATINGS and answer["value"] is not None:
            groups.setdefault((*key, answer["name"]), []).append(answer["value"])
    return {key: float(np.mean(values)) for key, values in groups.items()}


def _trials(data: ReportData) -> list[dict[str, Any]]:
    """Each with its row of trials.csv, if a window fitted in it."""
    by = ["participant", "trial"]
    scores = data.tables["trials"].set_index(by).to_dict("index")
    cues = data.found["cues"].groupby(by)["target"].agg(" → ".join)
    return [
        {
            "participant": row.participant,
            "trial": row.trial,
            "condition": CONDITIONS[row.condition],
            "cue": cues.get((row.participant, row.trial), ""),
            "score": scores.get((row.participant, row.trial)),
        }
        for row in data.found["quality"].itertuples()
    ]
