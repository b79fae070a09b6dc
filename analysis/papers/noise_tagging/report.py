"""What the noise-tagging report says."""

from itertools import cycle

import pandas as pd

from ...evaluation.windows import nearest_window
from ...report.data import Report, ReportData
from ...report.figures import COLOURS, Chart
from ...report.gating import gating_section
from ...report.page import render_page
from ...statistics.pooling import PooledAccuracy, pooled, pooled_table
from . import figures
from .decoders import STRIDE
from .excerpts import excerpts
from .figures import METHODS, Cells
from .methods import ENVELOPE_BANDS, ENVELOPE_LOWPASS, SFREQ
from .runs import depth

HEADLINE_WINDOW = 10.0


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
    window = nearest_window(windows, HEADLINE_WINDOW)
    (session,) = data.first["unit"].sessions
    record = session.record
    headline = _headline(cells, depths, window, settings.alpha)
    by = ["condition", "method", "window_s"]
    return render_page(
        "noise_tagging/report.html",
        data,
        headline,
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
        mains=record.booth["amplifier"]["mains"],
        durations=[trial.duration for trial in record.plan.trials[:2]],
        sfreq=SFREQ,
        envelope_bands=ENVELOPE_BANDS,
        envelope_lowpass=ENVELOPE_LOWPASS,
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


def _headline(cells: Cells, depths: dict[str, float], window: float, alpha: float) -> str:
    at_window = {key: row[window] for key, row in cells.items() if window in row}
    groups: dict[str, list[PooledAccuracy]] = {}
    for (condition, method), cell in at_window.items():
        speech = "tagged" if depths[condition] else "untagged"
        groups.setdefault(f"{speech} speech with {METHODS[method]}", []).append(cell)
    parts = []
    for name, own in groups.items():
        own.sort(key=lambda cell: cell.accuracy)
        ends = dict.fromkeys(cell.in_words for cell in (own[0], own[-1]))
        parts.append(f"{' to '.join(ends)} for {name}")
    above = sum(cell.above_chance for cell in at_window.values())
    return (
        f"From {window:g} s of EEG, accuracy in telling which story was attended was "
        f"{'; '.join(parts)}. Guessing gives 50%, and {above} of the {len(at_window)} "
        "results by depth and method pass the chance threshold, where guessing gives "
        f"{alpha * len(at_window):.2g} on average."
    )
