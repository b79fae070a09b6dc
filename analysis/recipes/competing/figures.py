"""The figures of the backward recipe."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from textwrap import fill, shorten

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...report.figures import CATEGORY_COLOURS, GREY, WIDTH, legend, plain, tidy, window_axis
from ...report.scores import PooledAccuracy
from .result import CompetingResult

MOST_PANELS = 24


def accuracy_overview(
    dots: Mapping[str, Sequence[float]],
    curves: Mapping[str, Mapping[float, PooledAccuracy]],
    colours: Mapping[str, str],
    window: float,
) -> Figure:
    """Each participant at the main window, beside the mean at every window."""
    figure = Figure(figsize=(WIDTH, 3.7), layout="constrained")
    left, right = map(tidy, figure.subplots(1, 2, sharey=True, width_ratios=(6, 5)))
    for x, (label, accuracies) in enumerate(dots.items()):
        cell, spread = curves[label][window], np.linspace(-0.2, 0.2, len(accuracies) + 2)[1:-1]
        left.bar(x, 100 * cell.accuracy, 0.7, color=colours[label], alpha=0.3)
        points = x + spread, 100 * np.array(accuracies)
        left.plot(*points, "o", color=colours[label], markersize=4, clip_on=False)
        left.hlines(100 * cell.chance, x - 0.4, x + 0.4, GREY, ":")
    names = [fill(plain(label), 13, break_long_words=False) for label in dots]
    left.set_xticks(range(len(dots)), names, fontsize=9)
    left.set(xlim=(-0.7, len(dots) - 0.3), ylim=(0, 100), ylabel="Accuracy (%)")
    left.set_xlabel(f"Windows of {window:g} s")
    for label, curve in curves.items():
        means = [100 * cell.accuracy for cell in curve.values()]
        right.plot(list(curve), means, "o-", color=colours[label], markersize=4, clip_on=False)
    for chance in {round(cell.chance, 3) for curve in curves.values() for cell in curve.values()}:
        right.axhline(100 * chance, color=GREY, linestyle=":")
    window_axis(right, sorted({window for curve in curves.values() for window in curve}))
    return figure


def trial_correlations(result: CompetingResult, window: float, labels: Mapping[str, str]) -> Figure:
    """A panel for each trial: every target's correlation over time, under a bar for the cue."""
    trials = result.quality[:MOST_PANELS]
    targets = sorted({target for each in result.decisions for target in each.r})
    colours = dict(zip(targets, cycle(CATEGORY_COLOURS)))
    n_rows = -(-len(trials) // 2)
    figure = Figure(figsize=(WIDTH, 0.5 + 1.45 * n_rows), layout="constrained")
    grid = figure.subplots(n_rows, min(2, len(trials)), sharey=True, squeeze=False)
    for axes, trial in zip(grid.flat, trials, strict=False):
        _trial_panel(tidy(axes), result, trial.trial, window, colours)
        title = f"{trial.trial.removeprefix(f'{result.name}_')}: {labels.get(trial.condition, '')}"
        axes.set_title(plain(shorten(title, 50)), fontsize=9, loc="left", pad=9)
    for axes in grid.flat[len(trials) :]:
        axes.remove()
    figure.supxlabel("Time in the trial (s)", fontsize=10)
    figure.supylabel("Correlation", fontsize=10)
    legend(figure, colours, [Patch(color=GREY, label="bar: the cue")])
    return figure


def _trial_panel(
    axes: Axes, result: CompetingResult, trial: str, window: float, colours: Mapping[str, str]
) -> None:
    decisions = [d for d in result.decisions if (d.trial, d.window_s) == (trial, window)]
    times = [decision.onset + window / 2 for decision in decisions]
    axes.axhline(0, color=GREY, linewidth=0.6)
    for target in decisions[0].r if decisions else ():
        values = [decision.r[target] for decision in decisions]
        axes.plot(times, values, ".-", color=colours[target], linewidth=1.1, markersize=4)
    for start, stop, target in result.cues[trial]:
        axes.axvspan(start, stop, 1.0, 1.07, color=colours.get(target), linewidth=0, clip_on=False)
        if start:
            axes.axvline(start, color=GREY, linestyle="--", linewidth=0.8)
        axes.set_xlim(0, stop)
    axes.tick_params(labelsize=8)
