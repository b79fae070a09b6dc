"""The report's section on a lab's own factors, groups and visits."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..evaluation.chance import TAIL
from ..statistics.anova import in_words, level_in_words, levels_of
from ..statistics.pooling import t_margin
from ..tables.conditions import ACCURACY
from ..tables.factors import GROUP, VISIT
from .data import ReportData
from .figures import CATEGORY_COLOURS, GREY, MOST_COLUMNS, WIDTH, Chart, legend, plain, tidy


def design_section(data: ReportData) -> dict[str, Any] | None:
    """The values for by_design.html."""
    if (outcomes := data.answers.outcomes) is None:
        return None
    cells, layout = outcomes.cells, data.layout
    factors = [
        name for name in (*layout.within, VISIT, *layout.between[1:]) if cells[name].nunique() > 1
    ]
    has_groups = cells[GROUP].nunique() > 1
    if not (factors or has_groups):
        return None
    by = [*([GROUP] * has_groups), *(name for name in factors if name != VISIT)] or [VISIT]
    measures = [ACCURACY, *(each for each in outcomes.behaviour if each in outcomes.measures)]
    percent = cells.assign(**{each.column: each.scale * cells[each.column] for each in measures})
    shown = [each.column for each in measures]
    people = (
        percent.groupby([*by, "participant"], dropna=False)[shown].mean().groupby(by, dropna=False)
    )
    means = people.mean().assign(n=people.size()).reset_index()
    return {
        "window": cells["window_s"].iloc[0],
        "method": cells["method"].iloc[0],
        "by": by,
        "shown": shown,
        "rows": [
            {**row, **{name: level_in_words(row[name]) for name in by}}
            for row in means.to_dict("records")
        ],
        "factors": [*factors, *([GROUP] * has_groups)],
        "figure": _factor_figure(percent, factors, layout.order) if factors else None,
        "has_answers": bool(data.records and shown[1:]),
    }


def _factor_figure(cells: Any, factors: list[str], order: list[Any]) -> Chart:
    """A panel for each factor, with a line for each group."""
    n_rows = -(-len(factors) // MOST_COLUMNS)
    figure = Figure(figsize=(WIDTH, 0.4 + 2.5 * n_rows), layout="constrained")
    grid = figure.subplots(n_rows, -(-len(factors) // n_rows), sharey=True, squeeze=False)
    for axes in grid.flat[len(factors) :]:
        axes.remove()
    colours = dict(zip(sorted(set(cells[GROUP])), cycle(CATEGORY_COLOURS)))
    shifts = 0.2 * (np.arange(len(colours)) - (len(colours) - 1) / 2)
    numbers = []
    for axes, factor in zip(grid.flat, factors, strict=False):
        people = cells.pivot_table("accuracy", [GROUP, "participant"], factor, sort=False)
        people = people.reindex(columns=levels_of(cells[factor], order))
        places = np.arange(people.shape[1])
        tidy(axes).axhline(100 * cells["chance"].mean(), color=GREY, linestyle=":", linewidth=1)
        for shift, (group, own) in zip(shifts, people.groupby(GROUP), strict=False):
            margins = [t_margin(own[x].dropna().to_numpy(), TAIL) for x in own]
            dots = {"alpha": 0.4, "markersize": 3, "color": colours[group], "clip_on": False}
            axes.plot(places + shift - 0.06, own.T.to_numpy(), "o", **dots)
            axes.errorbar(places + shift, own.mean(), margins, fmt="s-", color=colours[group])
            numbers += [
                (factor, level, group, mean, margin)
                for (level, mean), margin in zip(own.mean().items(), margins, strict=True)
            ]
        axes.set_xticks(places, [plain(level_in_words(level)) for level in people], fontsize=9)
        axes.set(xlim=(-0.5, len(places) - 0.5), ylim=(0, 100))
        axes.set_xlabel(plain(in_words(factor)))
    for axes in grid[:, 0]:
        axes.set_ylabel("Accuracy (%)")
    if len(colours) > 1:
        legend(figure, colours)
    columns = ["factor", "level", GROUP, "accuracy_percent", "margin"]
    return Chart("factors", figure, pd.DataFrame(numbers, columns=columns).astype({"level": str}))
