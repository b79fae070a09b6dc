"""What the restaurant's report says."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ....protocols.analysis_settings import BackwardAnalysis
from ....protocols.restaurant.plan import PLACES, RATINGS
from ...evaluation.rank_tests import FEWEST
from ...report.data import Report, ReportData
from ...report.figures import WIDTH, tidy
from ...report.page import render_page
from ...report.scores import pooled
from ..competing.report import findings
from ..competing.result import CompetingSessionResult

CONDITIONS = {
    "two-speakers": "two speakers",
    "two-conversations": "two conversations",
    "sustained": "three, sustained",
    "switch": "three, with a switch",
}


def restaurant_report(
    data: ReportData[CompetingSessionResult], settings: BackwardAnalysis
) -> Report:
    results, tables = data.results, data.tables
    values = findings(data, settings, CONDITIONS)
    records = [result.session.record for result in results]
    answers: list[Any] = tables["answers"].to_dict("records")
    thresholds: Any = tables["matrix"].dropna().groupby("participant")["threshold"].mean()
    return render_page(
        "restaurant/report.html",
        data,
        **values,
        study=records[0].study,
        calibrated=all(record.equipment.calibrated for record in records),
        headphones=any(record.equipment.headphones for record in records),
        places=PLACES,
        directions=pooled(
            tables["directions"], ["condition", "direction", "window_s"], settings.alpha
        ),
        rating_names=list(RATINGS),
        by_condition=_means(answers, "condition"),
        by_trial=_means(answers, "participant", "trial"),
        trials=_trial_accuracies(results, values["window"]),
        remarks=[answer for answer in answers if answer["name"] == "remark" and answer["value"]],
        thresholds=dict(thresholds),
        rating_figure=_rating_figure(tables),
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


def _trial_accuracies(
    results: Sequence[CompetingSessionResult], window: float
) -> list[dict[str, Any]]:
    rows = []
    for result in results:
        for trial in result.quality:
            right = [
                d.right for d in result.decisions if (d.trial, d.window_s) == (trial.trial, window)
            ]
            rows.append(
                {
                    "participant": result.participant,
                    "trial": trial.trial,
                    "condition": CONDITIONS[trial.condition],
                    "cue": " → ".join(target for *_, target in result.cues[trial.trial]),
                    "accuracy": np.mean(right) if right else None,
                }
            )
    return rows


def _rating_figure(tables: Mapping[str, Any]) -> Figure | None:
    trials, people = tables.get("trials"), tables.get("participants")
    if trials is None or people is None or len(people) < FEWEST:
        return None
    figure = Figure(figsize=(WIDTH, 4.8), layout="constrained")
    *panels, matrix, heat = figure.subplots(2, 4).flat
    for axes, name in zip(panels, RATINGS, strict=True):
        tidy(axes).plot(trials[name], trials["adjusted_accuracy"], ".", alpha=0.5)
        axes.set(xlabel=name.replace("_", " ").capitalize(), xlim=(-5, 105))
    tidy(matrix).plot(people["threshold"], people["adjusted_accuracy"], "o", color="#D55E00")
    matrix.set(xlabel="Matrix threshold (dB)", visible=people["threshold"].notna().any())
    for axes in (panels[0], panels[4]):
        axes.set_ylabel("Adjusted accuracy")
    image = heat.imshow(trials[list(RATINGS)].corr("spearman"), cmap="RdBu_r", vmin=-1, vmax=1)
    short = [name[:6] for name in RATINGS]
    heat.set_xticks(range(len(short)), short, rotation=90, fontsize=7)
    heat.set_yticks(range(len(short)), short, fontsize=7)
    figure.colorbar(image, shrink=0.6, label="ρ")
    return figure
