"""The figures of the noise-tagging report. `labels` and `colours` are by condition."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...report import figures
from ...report.figures import WIDTH, Chart, Curve
from ...statistics.pooling import PooledAccuracy
from .excerpts import SoundExcerpt

CHANCE = 0.5
COMPONENT = ["condition", "method"]
METHODS = {"ecca": "eCCA", "rcca": "rCCA"}
PANELS = {"ecca": ["eCCA: envelope"], "rcca": ["rCCA: short event", "rCCA: long event"]}

Cells = dict[tuple[str, str], dict[float, PooledAccuracy]]
"""By condition and method, and then by window."""


def _mean_over_sessions(table: Any, value: str, by: list[str], conditions: Any) -> Any:
    """Each session's component is scaled to a peak of 1 first."""
    shown = table[table["condition"].isin(conditions)]
    peaks = (
        shown[value].abs().groupby([shown[name] for name in ("participant", "session", *COMPONENT)])
    )
    scaled = shown.assign(**{value: shown[value] / peaks.transform("max")})
    return scaled.groupby([*COMPONENT, *by], sort=False)[value].mean().reset_index()


def accuracy_figure(cells: Cells, labels: dict[str, str], colours: dict[str, str]) -> Figure:
    curves, threshold = [], {}
    for (condition, method), row in cells.items():
        accuracies = np.array([cell.accuracy for cell in row.values()])
        curves.append(Curve(np.array(list(row)), accuracies, colours[condition], method == "ecca"))
        for window, cell in row.items():
            threshold[window] = max(cell.threshold, threshold.get(window, 0))
    dashes = {METHODS[method]: method == "ecca" for _, method in cells}
    key = {labels[condition]: colour for condition, colour in colours.items()}
    return figures.accuracy_curves(curves, CHANCE, threshold, key, dashes)


def pattern_figure(patterns: Any, labels: dict[str, str], montage: str) -> Chart | None:
    means = _mean_over_sessions(patterns, "pattern", ["channel"], labels)
    maps = {
        (METHODS[method], labels[condition]): dict(own[["channel", "pattern"]].values)
        for (condition, method), own in means.groupby(COMPONENT)
    }
    rows = sorted({row for row, _ in maps})
    figure = figures.scalp_maps(maps, rows, list(labels.values()), montage)
    return Chart("patterns", figure, means) if figure else None


def response_figure(responses: Any, labels: dict[str, str], colours: dict[str, str]) -> Chart:
    means = _mean_over_sessions(responses, "response", ["event", "lag_s"], labels)
    means["panel"] = [PANELS[method][event] for method, event in means[["method", "event"]].values]
    panels: dict[str, list[Curve]] = {}
    for (title, condition), own in means.groupby(["panel", "condition"], sort=False):
        panels.setdefault(title, []).append(
            Curve(own["lag_s"], own["response"], colours[condition])
        )
    figure = figures.response_panels(panels, {labels[c]: colour for c, colour in colours.items()})
    return Chart("components", figure, means[["panel", "condition", "lag_s", "response"]])


def tag_figure(
    excerpts: list[SoundExcerpt], labels: dict[str, str], colours: dict[str, str]
) -> Chart:
    """The paper's Figure 1. The least modulated sound stands behind each."""
    shown, behind = [each for each in excerpts if each.condition in labels], excerpts[0]
    peak = max(behind.highest.max(), -behind.lowest.min()) or 1
    figure = Figure(figsize=(WIDTH, 0.5 + 0.75 * len(shown)), layout="constrained")
    grid = figure.subplots(len(shown), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, each in zip(grid, shown, strict=True):
        for sound, colour in ((behind, figures.BAND), (each, colours[each.condition])):
            axes.fill_between(
                sound.times, sound.lowest / peak, sound.highest / peak, color=colour, linewidth=0.3
            )
        figures.tidy(axes).plot(each.times, each.gain, color="black", linewidth=0.9)
        axes.set(ylabel=labels[each.condition], yticks=[-1, 0, 1], ylim=(-1.1, 1.15))
    grid[-1].set(xlabel="Time in the story (s)", xlim=behind.times[[0, -1]])
    numbers = pd.concat(pd.DataFrame(each._asdict()) for each in shown)
    return Chart("tags", figure, numbers.rename(columns={"times": "time_s"}))
