"""The figures of the report on listening against distractors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...evaluation.chance import chance_threshold
from ...report.curves import AccuracyCurve, draw_accuracies, within_chance
from ...report.figures import BAND, FEATURE_COLOURS, GREY, WIDTH, Chart, legend, tidy, window_axis
from ...statistics.pooling import pooled, pooled_table

AXES = {"net": "Tracking (Spearman's ρ)", "entropy": "Entropy (bits)"}
COLOURS = {
    "listening": "#0072B2",
    "arithmetic": "#D55E00",
    "reading": "#E69F00",
    "movie": "#CC79A7",
}
MOST_DOTS = 1500


def feature_figure(features: Any, methods: list[str], windows: list[float]) -> Chart:
    """The paper's Figure 3."""
    figure = Figure(figsize=(WIDTH, 0.4 + 2.4 * len(methods)), layout="constrained")
    grid = figure.subplots(len(methods), len(windows), sharey="row", squeeze=False)
    for (row, column), axes in np.ndenumerate(grid):
        _dots(tidy(axes), features[features["window_s"] == windows[column]], methods[row])
        axes.set_title(f"{windows[column]:g} s windows" if row == 0 else "", fontsize=10)
        axes.set_ylabel(AXES[methods[row]] if column == 0 else "")
    numbers = features[features["window_s"].isin(windows)]
    return Chart("features", figure, numbers[["participant", "condition", "window_s", *methods]])


def _dots(axes: Axes, features: Any, method: str) -> None:
    rng = np.random.default_rng(0)
    conditions = [name for name in COLOURS if name in {*features["condition"]}]
    for x, name in enumerate(conditions):
        values = rng.permutation(features[features["condition"] == name][method].to_numpy())[
            :MOST_DOTS
        ]
        places = x + rng.uniform(-0.22, 0.22, len(values))
        axes.plot(
            places, values, ".", color=COLOURS[name], alpha=0.5, markersize=4, markeredgewidth=0
        )
    means = features.groupby(["participant", "condition"])[method].mean().unstack()[conditions]
    axes.plot(means.to_numpy().T, "o-", color="black", markersize=3.5, linewidth=0.8)
    axes.set_xticks(range(len(conditions)), conditions)
    axes.set_xlim(-0.5, len(conditions) - 0.5)


def accuracy_figure(
    accuracy: Any, contrasts: dict[str, str], methods: dict[str, str], alpha: float
) -> Chart:
    """The paper's Figure 4, with each feature's own threshold added."""
    figure = Figure(figsize=(WIDTH, 3.1), layout="constrained")
    grid = figure.subplots(1, len(contrasts), sharey=True, squeeze=False)[0]
    binomial = [chance_threshold(n, 0.5, alpha) for n in accuracy["n_windows"]]
    by = ["condition", "method", "window_s"]
    people = accuracy.assign(binomial=binomial).groupby(by)
    thresholds = people.agg(binomial_threshold=("binomial", "mean"), own=("threshold", "mean"))
    cells = pooled(accuracy, by, alpha)
    for axes, (contrast, label) in zip(grid, contrasts.items(), strict=True):
        own = 100 * thresholds.loc[contrast]
        band = own.groupby("window_s")["binomial_threshold"].mean()
        axes.fill_between(band.index, 50, band, color=BAND, linewidth=0)
        curves = []
        for method in (each for each in methods if each in own.index):
            colour, threshold = FEATURE_COLOURS[method], own.loc[method]["own"]
            axes.plot(threshold, "--", color=colour, linewidth=0.9)
            curves.append(
                AccuracyCurve({w: cells[contrast, method, w] for w in threshold.index}, colour)
            )
        draw_accuracies(axes, curves)
        axes.set_title(label, fontsize=10)
        window_axis(axes, list(band.index))
    lowest = max(0, min(45, 100 * min(cell.ci_low for cell in cells.values())))
    grid[0].set(ylabel="Accuracy (%)", ylim=(lowest, 100))
    keys = [
        within_chance(),
        Patch(color=BAND, label="binomial threshold"),
        Line2D([], [], color=GREY, linestyle="--", linewidth=0.9, label="with drift"),
    ]
    legend(figure, {label: FEATURE_COLOURS[method] for method, label in methods.items()}, keys)
    numbers = pooled_table(accuracy, by, alpha).join(thresholds["binomial_threshold"], on=by)
    return Chart("accuracy", figure, numbers)
