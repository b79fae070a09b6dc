"""What the report on listening against distractors says."""

from typing import Any

from ....protocols.listening.settings import CONDITIONS
from ...evaluation.windows import nearest_window
from ...io.behaviour import chance_of_answers
from ...io.units import sessions_of
from ...report.data import Report, ReportData
from ...report.gating import gating_section
from ...report.headline import Topic, common_window
from ...report.page import render_page
from ...statistics.pooling import pooled
from .classification import CONTRASTS
from .figures import accuracy_figure, feature_figure
from .statistics import PAPER_WINDOWS

METHODS = {"net": "envelope tracking", "entropy": "spectral entropy"}
AGAINST = {"pooled": "arithmetic and reading"}


def listening_report(data: ReportData) -> Report:
    settings, tables, accuracy = data.settings, data.tables, data.accuracy
    cells = pooled(accuracy, ["condition", "method", "window_s"], settings.alpha)
    windows = sorted(set(accuracy["window_s"]))
    contrasts = {
        name: AGAINST.get(name, name) for name in CONTRASTS if name in {*accuracy["condition"]}
    }
    methods = {name: label for name, label in METHODS.items() if name in {*accuracy["method"]}}
    main = next(iter(contrasts))
    window = common_window(accuracy[accuracy["condition"] == main], PAPER_WINDOWS[1])
    shown = list(dict.fromkeys(nearest_window(windows, each) for each in PAPER_WINDOWS))
    records = data.records
    parts = list(CONDITIONS.values())
    by_part = sorted(records[0].plan.trials, key=lambda trial: parts.index(trial.condition))
    return render_page(
        "listening/report.html",
        data,
        Topic(f"listening from {contrasts[main]}", window, METHODS, [main]),
        people=list(dict.fromkeys(accuracy["participant"])),
        study=records[0].study,
        answer_chance=chance_of_answers(sessions_of(data.units)),
        lengths=[_in_words(trial.duration) for trial in by_part],
        reading_order=_reading_order(records),
        cells=cells,
        each=pooled(accuracy, ["participant", "condition", "method", "window_s"], settings.alpha),
        contrasts=contrasts,
        methods=methods,
        main=main,
        windows=windows,
        window=window,
        feature_figure=feature_figure(tables["features"], list(methods), shown),
        accuracy_figure=accuracy_figure(accuracy, contrasts, methods, settings.alpha),
        control=pooled(tables["order_control"], ["method", "window_s"], settings.alpha),
        gating=gating_section(tables),
        scores=tables["scores"].to_dict("records"),
    )


def _in_words(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{round(seconds / 60, 1):g} min"


def _reading_order(records: list[Any]) -> str:
    """How far the design lets reading be told from its time."""
    parts = [[trial.condition for trial in record.plan.trials] for record in records]
    if len({order.index(CONDITIONS["part3"]) for order in parts}) == 1:
        return "at the same place in every session"
    return "at a place that differed between sessions"
