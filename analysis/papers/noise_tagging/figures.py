"""The figures of the noise-tagging report. `labels` and `colours` are by condition."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...report import figures
from ...report.curves import AccuracyCurve, draw_accuracies, within_chance
from ...report.figures import WIDTH, Chart, Curve
from ...statistics.pooling import PooledAccuracy
from .excerpts import SoundExcerpt

COMPONENT = ["condition", "method"]
METHODS = {"ecca": "eCCA", "rcca": "rCCA"}
PANELS = {"ecca": ["eCCA: envelope"], "rcca": ["rCCA: short event", "rCCA: long event"]}

Cells = dict[tuple[str, str], dict[float, PooledAccuracy]]
"""By condition and method, and then by window."""


def _scaled(table: Any, value: str, conditions: Any) -> Any:
    """Each session's component, with a peak of 1."""
    shown = table[table["condition"].isin(conditions)]
    peaks = (
        shown[value].abs().groupby([shown[name] for name in ("participant", "session", *COMPONENT)])
    )
    return shown.assign(**{value: shown[value] / peaks.transform("max")})


def accuracy_figure(cells: Cells, labels: dict[str, str], colours: dict[str, str]) -> Figure:
    figure = Figure(figsize=(WIDTH, 4), layout="constrained")
    axes = figure.subplots()
    styles: Any = {"ecca": "--", "rcca": "-"}
    curves = [AccuracyCurve(row, colours[key[0]], styles[key[1]]) for key, row in cells.items()]
    draw_accuracies(axes, curves)
    axes.set(ylabel="Accuracy (%)", ylim=(max(0, axes.get_ylim()[0]), 100))
    figures.window_axis(axes, sorted({window for row in cells.values() for window in row}))
    keys = [
        Line2D([], [], color=figures.GREY, linestyle=styles[method], label=METHODS[method])
        for method in dict.fromkeys(method for _, method in cells)
    ]
    named = {labels[condition]: colour for condition, colour in colours.items()}
    figures.legend(figure, named, [*keys, within_chance()])
    return figure


def pattern_figure(patterns: Any, labels: dict[str, str], montage: str) -> Chart | None:
    by_channel = _scaled(patterns, "pattern", labels).groupby([*COMPONENT, "channel"], sort=False)
    means = by_channel["pattern"].mean().reset_index()
    maps = {
        (METHODS[method], labels[condition]): dict(own[["channel", "pattern"]].values)
        for (condition, method), own in means.groupby(COMPONENT)
    }
    rows = sorted({row for row, _ in maps})
    figure = figures.scalp_maps(maps, rows, list(labels.values()), montage)
    return Chart("patterns", figure, means) if figure else None


def response_figure(responses: Any, labels: dict[str, str], colours: dict[str, str]) -> Chart:
    panels: dict[str, list[Curve]] = {}
    numbers = []
    groups = _scaled(responses, "response", labels).groupby([*COMPONENT, "event"], sort=False)
    for (condition, method, event), own in groups:
        curve = figures.mean_curve(own.pivot_table("response", "participant", "lag_s"))
        title = PANELS[method][event]
        panels.setdefault(title, []).append(Curve(curve, colours[condition]))
        numbers.append(curve.assign(panel=title, condition=condition))
    named = {labels[condition]: colour for condition, colour in colours.items()}
    figure = figures.response_panels(panels, named, "Component (peak = 1)")
    return Chart("components", figure, pd.concat(numbers))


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
