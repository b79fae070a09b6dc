"""What every report on competing talkers says."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from ...io.units import label_of
from ...methods.backward import BACKWARD
from ...report.data import Report, ReportData
from ...report.figures import COLOURS, Chart, by_panel
from ...report.gating import gating_section
from ...report.headline import Topic, common_window
from ...report.page import render_page
from ...statistics.pooling import PERSON, pooled, pooled_table
from .figures import accuracy_overview, trial_correlations
from .following import following_section
from .tables import TRIAL


def competing_report(data: ReportData, kind: str) -> Report:
    """`kind` says, under the title, what was decoded."""
    values = findings(data, condition_labels(data))
    return render_page("competing/report.html", data, **values, kind=kind)


def condition_labels(data: ReportData) -> dict[str, str]:
    """In the order of their factors' levels, if they have any."""
    levels = data.layout.levels

    def order(name: str) -> list[tuple[bool, str | float]]:
        return [(isinstance(level, str), level) for level in levels.get(name, {}).values()]

    names = sorted(data.accuracy["condition"].unique(), key=order)
    return {name: "all trials" if name == "all" else name for name in names}


def findings(
    data: ReportData,
    conditions: Mapping[str, str],
) -> dict[str, Any]:
    """The values for report.html. `conditions` gives each one's label, in their order."""
    settings, tables, accuracy = data.settings, data.tables, data.accuracy
    windows = sorted(set(accuracy["window_s"]))
    window = common_window(accuracy, settings.window)
    cells = pooled(accuracy, ["condition", "window_s"], settings.alpha)
    labels = {name: conditions[name] for name in conditions if (name, windows[0]) in cells}
    main = {name: cells[name, window] for name in labels if (name, window) in cells}
    each = pooled(accuracy, ["participant", "condition", "window_s"], settings.alpha)
    people = list(dict.fromkeys(accuracy["participant"]))
    dots = {
        labels[name]: {p: each[key].accuracy for p in people if (key := (p, name, window)) in each}
        for name in main
    }
    curves = {
        labels[name]: {w: cells[name, w] for w in windows if (name, w) in cells} for name in labels
    }
    colours = dict(zip(labels.values(), cycle(COLOURS)))
    tracking = tables["tracking"][tables["tracking"]["method"] == BACKWARD]
    numbers = by_panel(
        participants=accuracy[accuracy["window_s"] == window].drop(columns=PERSON),
        means=pooled_table(accuracy, ["condition", "window_s"], settings.alpha),
    )
    return {
        "topic": Topic(window=window),
        "people": people,
        "labels": labels,
        "window": window,
        "windows": windows,
        "cells": cells,
        "main": main,
        "each": each,
        "r": (np.mean(tracking["r_attended"]), np.mean(tracking["r_ignored"])),
        "switch_durations": _switch_durations(tables["switch_duration"], labels),
        "accuracy_figure": Chart(
            "accuracy", accuracy_overview(dots, curves, colours, window), numbers
        ),
        "colours": colours,
        "has_switches": data.found["cues"].duplicated(TRIAL).any(),
        "following": following_section(data, window),
        "gating": gating_section(tables),
        # One at a time, as the page asks for them.
        "trial_figures": (
            (label_of(unit), trial_correlations(data, unit, window, labels))
            for unit in data.units
            if len(data.of(unit, "cues"))
        ),
    }


def _switch_durations(table: pd.DataFrame, labels: Mapping[str, str]) -> dict[str, float]:
    """The median over participants. One who never decodes above chance counts as endless."""
    seconds = table.fillna({"mesd_s": np.inf}).groupby("condition")["mesd_s"].median()
    return {label: float(seconds[name]) for name, label in labels.items() if name in seconds}  # pyright: ignore
