"""Further decoders beside the paper's: a lab's own, the method "best", or other bands."""

from collections.abc import Sequence
from itertools import cycle
from textwrap import shorten
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..methods.pairs import name_in_band
from ..statistics.pooling import PooledAccuracy, pooled, pooled_table
from .curves import AccuracyCurve, draw_accuracies, within_chance
from .data import ReportData
from .figures import CATEGORY_COLOURS, WIDTH, Chart, legend, plain, window_axis

MOST_PANELS = 6

Curves = dict[str, dict[str, dict[float, PooledAccuracy]]]
"""By condition, method and window."""


def lab_section(data: ReportData) -> dict[str, Any] | None:
    """The values for lab_decoders.html. None if no such decoder gave an accuracy."""
    found = comparison(data, data.lab_methods, "lab_decoders")
    return found and found | {"recipe": data.lab_recipe}


def band_section(data: ReportData) -> dict[str, Any] | None:
    """The values for bands.html."""
    return comparison(data, list(map(name_in_band, getattr(data.settings, "bands", ()))), "bands")


def comparison(data: ReportData, names: Sequence[str], figure_name: str) -> dict[str, Any] | None:
    """The values for the macro `compared`. None if none of those methods gave an accuracy."""
    accuracy, tracking = data.tables["accuracy"], data.tables["tracking"]
    own = accuracy[accuracy["method"].isin(names)]
    # A condition that the paper does not decode would be no comparison.
    if (shared := own["condition"].isin(data.accuracy["condition"])).any():
        own = own[shared]
    if own.empty:
        return None
    methods = list(dict.fromkeys([*data.accuracy["method"], *own["method"]]))
    rows = pd.concat([data.accuracy, own]).sort_values("window_s", kind="stable")
    curves: Curves = {condition: {} for condition in rows["condition"]}
    cells = pooled(rows, by := ["condition", "method", "window_s"], data.alpha)
    for (condition, method, window), cell in cells.items():
        curves[condition].setdefault(method, {})[window] = cell
    correlations = tracking.groupby("method")[["r_attended", "r_ignored"]].mean()
    return {
        "names": names,
        "curves": curves,
        "windows": sorted(set(rows["window_s"])),
        "tracking": correlations.reindex(methods).dropna().to_dict("index"),
        "figure": Chart(figure_name, _figure(curves, methods), pooled_table(rows, by, data.alpha)),
    }


def _figure(curves: Curves, methods: list[str]) -> Figure:
    shown = list(curves.items())[:MOST_PANELS]
    colours = dict(zip(methods, cycle(CATEGORY_COLOURS)))
    figure = Figure(figsize=(WIDTH, 3.1), layout="constrained")
    grid = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for axes, (condition, by_method) in zip(grid, shown, strict=True):
        curves_of = [AccuracyCurve(own, colours[method]) for method, own in by_method.items()]
        draw_accuracies(axes, curves_of)
        windows = sorted({window for own in by_method.values() for window in own})
        axes.set_title(plain(shorten(condition, 30)), fontsize=10)
        window_axis(axes, windows if len(shown) < 4 else windows[::2])
        axes.set_xlabel("")
        axes.tick_params(labelsize=8)
    grid[0].set(ylabel="Accuracy (%)", ylim=(0, 100))
    figure.supxlabel("Decision window (s)", fontsize=10)
    legend(figure, colours, [within_chance()])
    return figure
