"""The report's figures. They avoid pyplot, and so need no screen."""

from collections.abc import Mapping, Sequence
from textwrap import shorten
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..evaluation.chance import TAIL
from ..io.electrodes import placed
from ..statistics.pooling import t_margin

WIDTH = 8.6
GREY = "#6b7280"
BAND = "#e5e7eb"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#CC79A7", "#D55E00", "#009E73", "#E69F00", "#0072B2", "#56B4E9", "#000000")
CATEGORY_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000")
FEATURE_COLOURS = {"net": "#0072B2", "entropy": "#009E73"}
SPEECH_COLOURS = {"attended": "#0072B2", "ignored": "#D55E00"}
MOST_COLUMNS = 4


class Chart(NamedTuple):
    """A figure of the report, which is also written as NAME.svg and NAME.csv."""

    name: str
    figure: Figure
    numbers: Any
    """A data frame of what it shows."""


class Curve(NamedTuple):
    values: Any
    """As `mean_curve` gives them."""
    colour: str


def mean_curve(by_person: Any) -> Any:
    """From a table of people × lags, to lag_s, their mean and the margin of its interval."""
    margin = t_margin(by_person.dropna().to_numpy(), TAIL)
    columns = {"lag_s": by_person.columns, "mean": by_person.mean().to_numpy(), "margin": margin}
    return pd.DataFrame(columns)


def by_panel(**panels: Any) -> pd.DataFrame:
    """One table from those of a figure's panels."""
    return pd.concat(panels, names=["panel"]).reset_index(level="panel")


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
            drawn |= draw_scalp_map(axes, pattern, montage) is not None
        axes.set(xticks=[], yticks=[], frame_on=False)
        axes.set_title(columns[j] if i == 0 else "", fontsize=10)
        if captions:
            axes.set_xlabel(captions.get((rows[i], columns[j]), ""), fontsize=9)
        if j == 0:
            figure.text(0.005, 1 - (i + 0.55) / len(rows), rows[i], rotation=90, va="center")
    figure.get_layout_engine().set(rect=(0.03, 0, 0.97, 1))  # pyright: ignore
    return figure if drawn else None


def response_panels(
    panels: Mapping[str, Sequence[Curve]], colours: Mapping[str, str], label: str
) -> Figure:
    n_rows = -(-len(panels) // MOST_COLUMNS)
    figure = Figure(figsize=(WIDTH, 0.4 + 2.3 * n_rows), layout="constrained")
    grid = figure.subplots(n_rows, -(-len(panels) // n_rows), sharey=True, squeeze=False)
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    for axes, (title, curves) in zip(grid.flat, panels.items(), strict=False):
        tidy(axes).axhline(0, color=GREY, linewidth=0.6)
        for values, colour in curves:
            draw_curve(axes, values, colour)
        axes.set_title(plain(shorten(title, 30)), fontsize=10)
        axes.set_xlabel("Lag (ms)")
    for axes in grid[:, 0]:
        axes.set_ylabel(label)
    legend(figure, colours)
    return figure


def draw_curve(axes: Axes, values: Any, colour: str) -> None:
    """`values` are as `mean_curve` gives them."""
    lags, mean, margin = values.to_numpy().T
    axes.fill_between(
        1000 * lags, mean - margin, mean + margin, color=colour, alpha=0.13, linewidth=0
    )
    axes.plot(1000 * lags, mean, color=colour, linewidth=1.4)


def draw_scalp_map(axes: Axes, pattern: Mapping[str, float], montage: str, limit: float = 0) -> Any:
    """The picture, or None if the channels' names give no places."""
    columns, info = placed(list(pattern), montage)
    if info is None:
        return None
    data = np.array(list(pattern.values()))[columns]
    limit = limit or np.abs(data).max()
    return mne.viz.plot_topomap(
        data, info, axes=axes, show=False, cmap="RdBu_r", vlim=(-limit, limit), contours=0
    )[0]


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
