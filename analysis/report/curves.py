"""Accuracy against the window's length, or against any other amount, as every report draws it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..statistics.pooling import PooledAccuracy
from .figures import GREY, tidy

DODGE = 0.03  # of the amount, by which curves stand apart so that their intervals show


class AccuracyCurve(NamedTuple):
    cells: Mapping[float, PooledAccuracy]
    colour: str
    style: str = "-"


def draw_accuracies(axes: Axes, curves: Sequence[AccuracyCurve]) -> None:
    """In percent, on a logarithmic axis. A point is hollow where it is within chance."""
    tidy(axes)
    for number, (cells, colour, style) in enumerate(curves):
        x = np.array(list(cells)) * (1 + DODGE) ** (number - (len(curves) - 1) / 2)
        y, low, high = 100 * np.transpose(
            [(c.accuracy, c.ci_low, c.ci_high) for c in cells.values()]
        )
        faces = [colour if cell.above_chance else "white" for cell in cells.values()]
        axes.vlines(x, low, high, color=colour, linewidth=0.8, alpha=0.6)
        axes.plot(x, y, style, color=colour)
        axes.scatter(x, y, 18, faces, edgecolors=colour, zorder=3, clip_on=False)
    for chance in {round(cell.chance, 2) for curve in curves for cell in curve.cells.values()}:
        axes.axhline(100 * chance, color=GREY, linestyle=":", linewidth=1)


def within_chance() -> Line2D:
    """For a legend."""
    hollow = {"marker": "o", "markersize": 4.5, "markerfacecolor": "white", "linestyle": ""}
    return Line2D([], [], color=GREY, label="within chance", **hollow)
