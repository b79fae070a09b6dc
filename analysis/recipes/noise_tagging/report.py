"""What the noise-tagging report says."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ....protocols.noise_tagging.settings import NoiseTaggingAnalysis
from ...evaluation.windows import nearest_window
from ...report import figures
from ...report.data import Report, ReportData
from ...report.figures import Curve
from ...report.gating import gating_section
from ...report.page import render_page
from ...report.scores import PooledAccuracy, pooled
from .result import (
    CHANCE,
    ENVELOPE_BANDS,
    ENVELOPE_LOWPASS,
    SFREQ,
    CcaComponent,
    NoiseTaggingResult,
    depth,
)
from .two_stories import STRIDE

METHODS = {"ecca": "eCCA", "rcca": "rCCA"}
PANELS = {"ecca": ["eCCA: envelope"], "rcca": ["rCCA: short event", "rCCA: long event"]}
HEADLINE_WINDOW = 10.0


Cells = dict[tuple[str, str], dict[float, PooledAccuracy]]
"""By condition and method, and then by window."""


def noise_tagging_report(
    data: ReportData[NoiseTaggingResult], settings: NoiseTaggingAnalysis
) -> Report:
    results, accuracy = data.results, data.accuracy
    trials = [trial for result in results for trial in result.session.record.plan.trials]
    decoded = set(accuracy["condition"])
    depths = {
        trial.condition: depth(trial)
        for trial in sorted(trials, key=depth)
        if trial.condition in decoded
    }
    labels = {name: f"{percent:g}%" if percent else "untagged" for name, percent in depths.items()}
    colours = dict(zip(depths, cycle(figures.COLOURS)))
    cells = _grand_average(accuracy, list(depths), settings.alpha)
    windows = sorted(set(accuracy["window_s"]))
    window = nearest_window(windows, HEADLINE_WINDOW)
    first = next(result for result in results if result.accuracies)
    record = first.session.record
    headline = _headline(cells, depths, window)
    models = _mean_models([model for result in results for model in result.components])
    return render_page(
        "noise_tagging/report.html",
        data,
        headline,
        window=window,
        windows=windows,
        cells=cells,
        best=_best(cells),
        labels=labels,
        method_names=METHODS,
        people=_people(accuracy, window),
        accuracy_figure=_accuracy_figure(cells, labels, colours),
        pattern_figure=_pattern_figure(models, labels),
        response_figure=_response_figure(models, labels, colours),
        first=first,
        study=record.study,
        mains=record.booth["amplifier"]["mains"],
        durations=[trial.duration for trial in record.plan.trials[:2]],
        settings=settings,
        sfreq=SFREQ,
        envelope_bands=ENVELOPE_BANDS,
        envelope_lowpass=ENVELOPE_LOWPASS,
        stride=STRIDE,
        gating=gating_section(data.tables.get("gating")),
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
        if (rival := cells.get((condition, other), {}).get(window))
        and round(cell.accuracy, 3) > round(rival.accuracy, 3)
    }


def _headline(cells: Cells, depths: dict[str, float], window: float) -> str:
    at_window = {key: row[window] for key, row in cells.items() if window in row}
    groups: dict[str, list[float]] = {}
    for (condition, method), cell in at_window.items():
        speech = "tagged" if depths[condition] else "untagged"
        groups.setdefault(f"{speech} speech with {METHODS[method]}", []).append(cell.accuracy)
    parts = []
    for name, accuracies in groups.items():
        span = dict.fromkeys(f"{100 * limit(accuracies):.0f}" for limit in (min, max))
        parts.append(f"{' to '.join(span)}% for {name}")
    above = sum(cell.above_chance for cell in at_window.values())
    return (
        f"From {window:g} s of EEG, accuracy in telling which story was attended was "
        f"{'; '.join(parts)}. Guessing gives 50%, and {above} of these {len(at_window)} "
        "results pass the chance threshold."
    )


def _people(
    accuracy: pd.DataFrame, window: float
) -> dict[str, dict[tuple[str, str], PooledAccuracy]]:
    people: dict[str, dict[tuple[str, str], PooledAccuracy]] = {
        name: {} for name in accuracy["participant"]
    }
    for row in accuracy.to_dict("records"):
        if row["window_s"] == window:
            cell = PooledAccuracy(
                row["accuracy"], row["chance"], row["threshold"], row["n_windows"]
            )
            people[row["participant"]][row["condition"], row["method"]] = cell
    return people


def _mean_models(models: list[CcaComponent]) -> list[CcaComponent]:
    """Averaged over sessions, each scaled to a peak of 1."""
    groups: dict[tuple[str, str], list[CcaComponent]] = {}
    for model in models:
        groups.setdefault((model.condition, model.method), []).append(model)
    means = []
    for key, group in groups.items():
        patterns = pd.DataFrame([model.pattern for model in group])
        pattern = patterns.div(patterns.abs().max(axis=1), axis=0).mean()
        response = np.mean([m.responses / np.abs(m.responses).max() for m in group], axis=0)
        means.append(CcaComponent(*key, dict(pattern), response))  # pyright: ignore
    return means


def _accuracy_figure(cells: Cells, labels: dict[str, str], colours: dict[str, str]) -> Figure:
    curves, threshold = [], {}
    for (condition, method), row in cells.items():
        accuracies = np.array([cell.accuracy for cell in row.values()])
        curves.append(Curve(np.array(list(row)), accuracies, colours[condition], method == "ecca"))
        for window, cell in row.items():
            threshold[window] = max(cell.threshold, threshold.get(window, 0))
    dashes = {METHODS[method]: method == "ecca" for _, method in cells}
    key = {labels[condition]: colour for condition, colour in colours.items()}
    return figures.accuracy_curves(curves, CHANCE, threshold, key, dashes)


def _pattern_figure(models: list[CcaComponent], labels: dict[str, str]) -> Figure | None:
    shown = [model for model in models if model.condition in labels]
    patterns = {(METHODS[m.method], labels[m.condition]): m.pattern for m in shown}
    rows = sorted({row for row, _ in patterns})
    return figures.scalp_maps(patterns, rows, list(labels.values()))


def _response_figure(
    models: list[CcaComponent], labels: dict[str, str], colours: dict[str, str]
) -> Figure:
    panels: dict[str, list[Curve]] = {}
    for model in sorted(models, key=lambda model: model.method):
        lags = np.arange(len(model.responses)) / SFREQ
        for title, response in zip(PANELS[model.method], model.responses.T, strict=True):
            if model.condition in labels:
                panels.setdefault(title, []).append(Curve(lags, response, colours[model.condition]))
    return figures.response_panels(panels, {labels[c]: colour for c, colour in colours.items()})
