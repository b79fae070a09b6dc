"""What a report says of the method "best": its accuracy, its patterns, and help for planning."""

from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from ..evaluation.windows import nearest_window
from ..methods.best.method import BEST
from ..methods.best.planning import ALL, EARS, ELECTRODES, INNER, LEARNING_CURVE, OTHERS
from ..statistics.pooling import PooledAccuracy, mean_of
from .comparison import comparison
from .curves import AccuracyCurve, draw_accuracies
from .data import ReportData
from .figures import CATEGORY_COLOURS, WIDTH, Chart, by_panel, plain, scalp_maps

PLANNING_WINDOW = 5.0  # seconds; with longer ones, good listeners are at the ceiling
MOST_MAPS = 8  # sessions


class Point(NamedTuple):
    choice: str
    amount: float
    cell: PooledAccuracy


def best_section(data: ReportData) -> dict[str, Any] | None:
    """The values for best.html. None if the method was not run."""
    if not (compared := comparison(data, [BEST], BEST)):
        return None
    tables, accuracy = data.tables, data.tables["accuracy"]
    window = nearest_window(set(tables[ELECTRODES]["window_s"]), PLANNING_WINDOW)
    asked = {
        name: tables[name][tables[name]["window_s"] == window]
        for name in (LEARNING_CURVE, ELECTRODES, OTHERS)
        if name in tables
    }
    minutes = _points(asked[LEARNING_CURVE], "share", "minutes", data.alpha)
    electrodes = _points(asked[ELECTRODES], "electrodes", "n_electrodes", data.alpha)
    numbers = by_panel(training=_numbers(minutes), electrodes=_numbers(electrodes))
    return compared | {
        "window": window,
        "minutes": minutes,
        "electrodes": electrodes,
        "has_ears": any(point.choice == EARS for point in electrodes),
        "control": next((point for point in electrodes if point.choice == INNER), None),
        "all": next(point for point in electrodes if point.choice == ALL),
        "planning": Chart("best_planning", _planning_figure(minutes, electrodes), numbers),
        "others": _by_others(tables, data.alpha) if OTHERS in tables else None,
        "patterns": _patterns(tables["patterns"], data.montage),
        "n_sessions": tables["patterns"].groupby(["participant", "session"]).ngroups,
        "most_maps": MOST_MAPS,
        "splits": set(accuracy[accuracy["method"] == BEST]["split"]),
    }


def _points(rows: Any, choice: str, amount: str, alpha: float) -> list[Point]:
    groups = rows.groupby(choice, sort=False)
    points = (Point(name, own[amount].mean(), mean_of(own, alpha)) for name, own in groups)
    return sorted(points, key=lambda point: point.amount)


def _numbers(points: list[Point]) -> pd.DataFrame:
    rows = [(point.choice, point.amount, *point.cell) for point in points]
    return pd.DataFrame(rows, columns=["choice", "amount", *PooledAccuracy._fields])


def _by_others(tables: Any, alpha: float) -> dict[str, dict[float, PooledAccuracy]]:
    """Beside the same participants' own decoders, by window."""
    others, own = tables[OTHERS], tables[ELECTRODES]
    own = own[(own["electrodes"] == ALL) & own["participant"].isin(others["participant"])]
    return {
        name: {window: mean_of(rows, alpha) for window, rows in table.groupby("window_s")}
        for name, table in (("The participant's own EEG", own), ("The others alone", others))
    }


def _planning_figure(minutes: list[Point], electrodes: list[Point]) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.1), layout="constrained")
    grid = figure.subplots(1, 2, sharey=True)
    apart = {EARS: ("s", CATEGORY_COLOURS[1]), INNER: ("D", CATEGORY_COLOURS[2])}
    labels = "Minutes of training", "Electrodes"
    for axes, points, label in zip(grid, (minutes, electrodes), labels, strict=True):
        curve = [point for point in points if point.choice not in apart]
        x = [point.amount for point in curve]
        cells = {point.amount: point.cell for point in curve}
        draw_accuracies(axes, [AccuracyCurve(cells, CATEGORY_COLOURS[0])])
        for choice, amount, cell in (point for point in points if point.choice in apart):
            marker, colour = apart[choice]
            axes.vlines(amount, 100 * cell.ci_low, 100 * cell.ci_high, color=colour, linewidth=0.8)
            axes.plot(amount, 100 * cell.accuracy, marker, color=colour, label=choice)
        axes.set(xscale="log", xlabel=label)
        axes.set_xticks(x, [f"{float(f'{amount:.2g}'):g}" for amount in x])
        axes.minorticks_off()
    lowest = min(min(p.cell.ci_low, p.cell.chance) for p in (*minutes, *electrodes))
    grid[0].set(ylabel="Accuracy (%)", ylim=(max(0, 100 * lowest - 5), 100))
    if grid[1].get_legend_handles_labels()[0]:
        grid[1].legend(fontsize=9, loc="lower right")
    return figure


def _patterns(table: Any, montage: str) -> Chart | None:
    """None if the channels' names give no places."""
    sessions = table.groupby(["participant", "session"], sort=False)
    shown = table[sessions.ngroup() < MOST_MAPS]
    repeated = sessions.ngroups > table["participant"].nunique()
    maps, captions = {}, {}
    by = ["participant", "session", "component"]
    for (participant, session, number), rows in shown.groupby(by, sort=False):
        key = plain(f"{participant} {session}" if repeated else participant), f"Component {number}"
        maps[key] = dict(zip(rows["channel"], rows["value"], strict=True))
        captions[key] = "eyes" if rows["ocular"].any() else f"{rows['weight'].iloc[0]:.0%}"
    names, columns = (list(dict.fromkeys(each)) for each in zip(*maps, strict=True))
    figure = scalp_maps(maps, names, columns, montage, captions)
    return figure and Chart("best_patterns", figure, shown)
