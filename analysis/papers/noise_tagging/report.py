"""What the noise-tagging report says."""

from itertools import cycle

import pandas as pd

from ...report.data import Report, ReportData
from ...report.figures import COLOURS, Chart
from ...report.gating import gating_section
from ...report.headline import USUAL_WINDOW, Topic, common_window
from ...report.page import render_page
from ...statistics.pooling import pooled, pooled_table
from . import figures
from .decoders import STRIDE
from .excerpts import excerpts
from .figures import METHODS, Cells
from .runs import depth


def noise_tagging_report(data: ReportData) -> Report:
    settings, accuracy = data.settings, data.accuracy
    trials = [trial for record in data.records for trial in record.plan.trials]
    decoded = set(accuracy["condition"])
    depths = {
        trial.condition: depth(trial)
        for trial in sorted(trials, key=depth)
        if trial.condition in decoded
    }
    labels = {name: f"{percent:g}%" if percent else "untagged" for name, percent in depths.items()}
    colours = dict(zip(depths, cycle(COLOURS)))
    cells = _grand_average(accuracy, list(depths), settings.alpha)
    windows = sorted(set(accuracy["window_s"]))
    window = common_window(accuracy, USUAL_WINDOW)
    (session,) = data.first["unit"].sessions
    record = session.record
    by = ["condition", "method", "window_s"]
    return render_page(
        "noise_tagging/report.html",
        data,
        Topic("which story was attended", window, METHODS),
        window=window,
        windows=windows,
        cells=cells,
        highest=_best(cells),
        labels=labels,
        method_names=METHODS,
        each=pooled(
            accuracy[accuracy["window_s"] == window], ["participant", *by[:2]], settings.alpha
        ),
        tag_figure=figures.tag_figure(excerpts(session), labels, colours),
        accuracy_figure=Chart(
            "accuracy",
            figures.accuracy_figure(cells, labels, colours),
            pooled_table(accuracy, by, settings.alpha),
        ),
        pattern_figure=figures.pattern_figure(
            data.found["component_patterns"], labels, data.montage
        ),
        response_figure=figures.response_figure(data.found["component_responses"], labels, colours),
        study=record.study,
        durations=[trial.duration for trial in record.plan.trials[:2]],
        stride=STRIDE,
        gating=gating_section(data.tables),
    )


def _grand_average(accuracy: pd.DataFrame, conditions: list[str], alpha: float) -> Cells:
    found = pooled(accuracy, ["condition", "method", "window_s"], alpha)
    cells: Cells = {}
    for key in sorted(found, key=lambda key: (conditions.index(key[0]), *key[1:])):
        cells.setdefault(key[:2], {})[key[2]] = found[key]
    return cells


def _best(cells: Cells) -> set[tuple[str, str, float]]:
    """The (condition, method, window) at which a method beat the other one."""
    return {
        (condition, method, window)
        for (condition, method), row in cells.items()
        for window, cell in row.items()
        for other in METHODS
        if (other_cell := cells.get((condition, other), {}).get(window))
        and round(cell.accuracy, 3) > round(other_cell.accuracy, 3)
    }
