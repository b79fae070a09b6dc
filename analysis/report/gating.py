"""The section on gating, which is Figure 5 of Roebben et al."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..results import Tables
from ..statistics.pooling import interval_of_mean
from .figures import FEATURE_COLOURS, GREY, WIDTH, Chart, legend, tidy

LABELS = {"net": "highest tracking", "entropy": "lowest entropy"}


def gating_section(tables: Tables) -> dict[str, Any] | None:
    """The values for gating.html. None if there were too few windows."""
    if (table := tables.get("gating")) is None or table.empty:
        return None
    rows = [
        (*key, own["accuracy"].mean(), *interval_of_mean(own))
        for key, own in table.groupby(["method", "percent"], sort=False)
    ]
    curves: Any = pd.DataFrame(rows, columns=["method", "percent", "accuracy", "ci_low", "ci_high"])
    figure = Figure(figsize=(WIDTH, 3), layout="constrained")
    axes, colours = tidy(figure.subplots()), {}
    for method, curve in curves.groupby("method", sort=False):
        x, y, low, high = (curve[name] for name in curves.columns[1:])
        colour = colours[LABELS[method]] = FEATURE_COLOURS[method]
        axes.fill_between(x, 100 * low, 100 * high, color=colour, alpha=0.12, linewidth=0)
        axes.plot(x, 100 * y, "o-", color=colour, markersize=3, clip_on=False)
        axes.axhline(100 * y.iloc[-1], color=GREY, linestyle=":")
    axes.set(xlim=(102, 0), xlabel="Windows kept (%)", ylabel="Accuracy (%)")
    axes.set_ylim(top=min(100, axes.get_ylim()[1]))
    legend(figure, colours, [Line2D([], [], color=GREY, linestyle=":", label="kept at random")])
    return {
        "figure": Chart("gating", figure, curves),
        "slopes": {
            LABELS[row["method"]]: row for row in tables["gating_slopes"].to_dict("records")
        },
        "by": [LABELS[method] for method in dict.fromkeys(table["method"])],
        "windows": sorted(set(table["window_s"])),
    }
