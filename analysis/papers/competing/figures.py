"""The figures of any competing talkers."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from textwrap import fill, shorten
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...io.units import Unit, label_of
from ...report.curves import AccuracyCurve, draw_accuracies
from ...report.data import ReportData
from ...report.figures import CATEGORY_COLOURS, GREY, WIDTH, Chart, legend, plain, tidy, window_axis
from ...statistics.pooling import PooledAccuracy

MOST_PANELS = 24
MOST_LETTERS = 60  # that fit side by side under a panel


def accuracy_overview(
    dots: Mapping[str, Mapping[str, float]],
    curves: Mapping[str, Mapping[float, PooledAccuracy]],
    colours: Mapping[str, str],
    window: float,
) -> Figure:
    """Each participant at the main window, beside the mean at every window."""
    figure = Figure(figsize=(WIDTH, 3.7), layout="constrained")
    left, right = map(tidy, figure.subplots(1, 2, sharey=True, width_ratios=(6, 5)))
    for x, label in enumerate(dots):
        left.hlines(100 * curves[label][window].chance, x - 0.4, x + 0.4, GREY, ":")
    intervals = {
        label: (c[window].ci_low, c[window].ci_high) for label, c in curves.items() if window in c
    }
    dots_on_bars(left, dots, intervals, colours, scale=100)
    left.set(ylim=(0, 100), ylabel="Accuracy (%)")
    left.set_xlabel(f"Windows of {window:g} s")
    draw_accuracies(right, [AccuracyCurve(own, colours[label]) for label, own in curves.items()])
    window_axis(right, sorted({window for curve in curves.values() for window in curve}))
    return figure


def dots_on_bars(
    axes: Axes,
    dots: Mapping[str, Mapping[str, float]],
    intervals: Mapping[str, tuple[float, float]],
    colours: Mapping[str, str],
    scale: float = 1,
) -> None:
    """By label: each participant's value, their mean, and its confidence interval."""
    table = scale * pd.DataFrame(dots)
    offsets = np.linspace(-0.25, 0.15, len(table) + 2)[1:-1]
    for offset, values in zip(offsets, table.to_numpy(), strict=True):
        places = np.flatnonzero(np.isfinite(values))
        axes.plot(places + offset, values[places], color=GREY, linewidth=0.6, alpha=0.6)
    for x, label in enumerate(dots):
        heights: Any = table[label]
        axes.bar(x, heights.mean(), 0.7, color=colours[label], alpha=0.3)
        axes.plot(x + offsets, heights, "o", color=colours[label], markersize=4, clip_on=False)
        axes.vlines(x + 0.25, *(scale * np.array(intervals[label])), color="black", linewidth=1.2)
    names = [fill(plain(label), 13, break_long_words=False) for label in dots]
    axes.set_xticks(range(len(dots)), names, fontsize=9)
    if len(names) * max(len(line) for name in names for line in name.split("\n")) > MOST_LETTERS:
        upright = [plain(shorten(label, 36)) for label in dots]
        axes.set_xticks(range(len(dots)), upright, fontsize=7, rotation=90)
    axes.set_xlim(-0.7, len(dots) - 0.3)


def trial_correlations(
    data: ReportData, unit: Unit, window: float, labels: Mapping[str, str]
) -> Chart:
    """A panel for each trial: every target's correlation over time, under a bar for the cue."""
    trials = data.of(unit, "quality")[:MOST_PANELS]
    cues, correlations = data.of(unit, "cues"), data.of(unit, "correlations")
    colours = dict(zip(sorted(set(correlations["target"])), cycle(CATEGORY_COLOURS)))
    shown = correlations[correlations["window_s"] == window]
    key = [Patch(color=GREY, label="bar: the cue")]
    figure, panels = trial_grid(len(trials), min(2, len(trials)), "Correlation", colours, key)
    for axes, trial, condition in zip(panels, trials["trial"], trials["condition"], strict=True):
        axes.axhline(0, color=GREY, linewidth=0.6)
        for target, own in shown[shown["trial"] == trial].groupby("target", sort=False):
            times = own["onset"] + window / 2
            axes.plot(times, own["r"], ".-", color=colours[target], linewidth=1.1, markersize=4)
        title = f"{trial.removeprefix(f'{unit.name}_')}: {labels.get(condition, '')}"
        title_and_cues(axes, title, cues[cues["trial"] == trial], colours)
    numbers = shown[["trial", "onset", "target", "attended", "r"]]
    return Chart(f"trials_{label_of(unit)}", figure, numbers)


def trial_grid(
    n_panels: int, n_columns: int, ylabel: str, colours: Mapping[str, str], more: Sequence[Any] = ()
) -> tuple[Figure, list[Axes]]:
    """With fixed margins, since fitting so many panels takes longer than drawing them."""
    n_rows = -(-n_panels // n_columns)
    figure = Figure(figsize=(WIDTH, height := 0.4 + 1.45 * n_rows))
    margins = {"left": 0.08, "right": 0.84, "bottom": 0.5 / height, "top": 1 - 0.35 / height}
    spacing = margins | {"wspace": 0.1, "hspace": 0.6}
    grid = figure.subplots(n_rows, n_columns, sharey=True, squeeze=False, gridspec_kw=spacing)
    for axes in grid.flat[n_panels:]:
        axes.remove()
    figure.supxlabel("Time in the trial (s)", x=0.46, fontsize=10)
    figure.supylabel(ylabel, x=0.005, fontsize=10)
    legend(figure, colours, more)
    return figure, [tidy(axes) for axes in grid.flat[:n_panels]]


def title_and_cues(axes: Axes, title: str, cues: Any, colours: Mapping[str, str]) -> None:
    """Above a trial's panel."""
    for start, stop, target in cues[["start", "stop", "target"]].itertuples(index=False):
        axes.axvspan(start, stop, 1.0, 1.07, color=colours.get(target), linewidth=0, clip_on=False)
        if start:
            axes.axvline(start, color=GREY, linestyle="--", linewidth=0.8)
        axes.set_xlim(0, stop)
    axes.set_title(plain(shorten(title, 50)), fontsize=9, loc="left", y=1.04)
    axes.tick_params(labelsize=8)
