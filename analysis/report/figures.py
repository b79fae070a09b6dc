"""The report's figures. They avoid pyplot, and so need no screen."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...protocols.amplifier.montages import NAMED_BY_PINS, are_pins

WIDTH = 8.6
GREY = "#6b7280"
BAND = "#e5e7eb"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#CC79A7", "#D55E00", "#009E73", "#E69F00", "#0072B2", "#56B4E9", "#000000")
CATEGORY_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000")
FEATURE_COLOURS = {"net": "#0072B2", "entropy": "#009E73"}
FEWEST_ELECTRODES = 4


class Chart(NamedTuple):
    """A figure of the report, which is also written as NAME.svg and NAME.csv."""

    name: str
    figure: Figure
    numbers: Any
    """A data frame of what it shows."""


class Curve(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    colour: str
    dashed: bool = False


def by_panel(**panels: Any) -> pd.DataFrame:
    """One table from those of a figure's panels."""
    return pd.concat(panels, names=["panel"]).reset_index(level="panel")


def accuracy_curves(
    curves: Sequence[Curve],
    chance: float,
    threshold: Mapping[float, float],
    colours: Mapping[str, str],
    dashes: Mapping[str, bool],
) -> Figure:
    """Accuracy against window length, over a band that guessing stays within."""
    figure = Figure(figsize=(WIDTH, 4), layout="constrained")
    axes = tidy(figure.subplots())
    windows = sorted(threshold)
    top = [100 * threshold[window] for window in windows]
    axes.fill_between(windows, 100 * chance, top, color=BAND, linewidth=0)
    axes.axhline(100 * chance, color=GREY, linestyle=":", linewidth=1)
    for curve in curves:
        style = _style(curve.dashed)
        axes.plot(curve.x, 100 * curve.y, color=curve.colour, clip_on=False, **style)
    lowest = min(chance, *(curve.y.min() for curve in curves))
    axes.set_ylabel("Accuracy (%)")
    axes.set_ylim(max(0, 100 * lowest - 5), 100)
    window_axis(axes, windows)
    keys = [Line2D([], [], color=GREY, label=name, **_style(d)) for name, d in dashes.items()]
    legend(figure, colours, [*keys, Patch(color=BAND, label="within chance")])
    return figure


def scalp_maps(
    patterns: Mapping[tuple[str, str], Mapping[str, float]],
    rows: list[str],
    columns: list[str],
    montage: str,
    captions: Mapping[tuple[str, str], str] | None = None,
) -> Figure | None:
    """One map for each (row, column). None if the channels' names give no positions."""
    height = min(1.7, WIDTH / len(columns)) * len(rows) + 0.3
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    grid = figure.subplots(len(rows), len(columns), squeeze=False)
    drawn = False
    for (i, j), axes in np.ndenumerate(grid):
        if pattern := patterns.get((rows[i], columns[j])):
            drawn |= _scalp_map(axes, pattern, montage)
        axes.set(xticks=[], yticks=[], frame_on=False)
        axes.set_title(columns[j] if i == 0 else "", fontsize=10)
        if captions:
            axes.set_xlabel(captions.get((rows[i], columns[j]), ""), fontsize=9)
        if j == 0:
            figure.text(0.005, 1 - (i + 0.55) / len(rows), rows[i], rotation=90, va="center")
    figure.get_layout_engine().set(rect=(0.03, 0, 0.97, 1))  # pyright: ignore
    return figure if drawn else None


def response_panels(panels: Mapping[str, Sequence[Curve]], colours: Mapping[str, str]) -> Figure:
    figure = Figure(figsize=(WIDTH, 2.7), layout="constrained")
    grid = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (title, curves) in zip(grid, panels.items(), strict=True):
        tidy(axes).axhline(0, color=GREY, linewidth=0.6)
        for curve in curves:
            axes.plot(1000 * curve.x, curve.y, color=curve.colour, linewidth=1.4)
        axes.set_title(title, fontsize=10)
        axes.set_xlabel("Lag (ms)")
    grid[0].set_ylabel("Response (peak = 1)")
    legend(figure, colours)
    return figure


def _scalp_map(axes: Axes, pattern: Mapping[str, float], montage: str) -> bool:
    by_pins = montage in NAMED_BY_PINS
    positions = _montage(montage if by_pins else "spherical_1005")
    known = {name.lower(): name for name in positions.ch_names}
    values = {known[name.lower()]: v for name, v in pattern.items() if name.lower() in known}
    if len(values) < FEWEST_ELECTRODES or (are_pins(list(pattern)) and not by_pins):
        return False
    info = mne.create_info(list(values), 1.0, "eeg").set_montage(positions)
    data = np.array(list(values.values()))
    limit = np.abs(data).max()
    mne.viz.plot_topomap(
        data, info, axes=axes, show=False, cmap="RdBu_r", vlim=(-limit, limit), contours=0
    )
    return True


@cache
def _montage(name: str) -> Any:
    return mne.channels.make_standard_montage(name)


def _style(dashed: bool) -> dict[str, Any]:
    if dashed:
        return {"linestyle": "--", "marker": "o", "markersize": 4, "markerfacecolor": "white"}
    return {"linestyle": "-", "marker": "o", "markersize": 4}


def legend(figure: Figure, colours: Mapping[str, str], more: Sequence[Any] = ()) -> None:
    keys = [Line2D([], [], color=c, linewidth=3, label=plain(name)) for name, c in colours.items()]
    figure.legend(handles=[*keys, *more], loc="outside right upper", frameon=False, fontsize=9)


def window_axis(axes: Axes, windows: Sequence[float]) -> None:
    axes.set(xscale="log", xlabel="Decision window (s)")
    axes.set_xticks(windows, [f"{window:g}" for window in windows])
    axes.minorticks_off()


def plain(text: str) -> str:
    """A user's text, which Matplotlib must not read as a formula."""
    return text.replace("$", r"\$")


def tidy(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    return axes
