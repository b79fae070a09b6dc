"""The hidden Markov model, beside the paper's windows."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...evaluation.following import WINDOW
from ...report.figures import CATEGORY_COLOURS, GREY, WIDTH, legend, plain, tidy
from ...report.scores import pooled
from .result import CompetingResult

METHODS = {"hmm-causal": "HMM, causal", "hmm": "HMM, offline"}
MOST_TRIALS = 3


def following_section(
    results: Sequence[CompetingResult], tables: Mapping[str, Any], window: float, alpha: float
) -> dict[str, Any] | None:
    accuracy, switches = tables["accuracy"], tables.get("switches")
    if switches is None:
        return None
    own = accuracy["method"].isin(METHODS)
    rows = accuracy[own | (accuracy["method"] == "backward") & (accuracy["window_s"] == window)]
    names = {"backward": f"Windows of {window:g} s"} | METHODS
    delays = switches.groupby("method")["delay_s"]
    return {
        "methods": {name: label for name, label in names.items() if name in {*rows["method"]}},
        "cells": pooled(rows, ["method", "condition"], alpha),
        "delays": {name: (x.fillna(np.inf).median(), x.count(), len(x)) for name, x in delays},
        "figure": _figure(results),
    }


def _figure(results: Sequence[CompetingResult]) -> Figure | None:
    """The first few trials with a switch."""
    shown = [(r, name) for r in results for name, cues in r.cues.items() if len(cues) > 1]
    if not (shown := shown[:MOST_TRIALS]):
        return None
    methods = [name for name in METHODS if any(c.method == name for c in shown[0][0].probabilities)]
    targets = sorted({target for r, _ in shown for c in r.probabilities for target in c.targets})
    colours = dict(zip(targets, cycle(CATEGORY_COLOURS)))
    figure = Figure(figsize=(WIDTH, 0.6 + 1.35 * len(shown)), layout="constrained")
    grid = figure.subplots(len(shown), len(methods), sharey=True, squeeze=False)
    for (row, column), axes in np.ndenumerate(grid):
        result, trial = shown[row]
        followed = next(
            c for c in result.probabilities if (c.trial, c.method) == (trial, methods[column])
        )
        for target, values in zip(followed.targets, followed.probabilities.T, strict=True):
            tidy(axes).plot(WINDOW * np.arange(1, len(values) + 1), values, color=colours[target])
        for start, stop, target in result.cues[trial]:
            axes.axvspan(start, stop, 1.0, 1.07, color=colours[target], linewidth=0, clip_on=False)
            if start:
                axes.axvline(start, color=GREY, linestyle="--", linewidth=0.8)
            axes.set_xlim(0, stop)
        title = f"{result.participant}, {trial}: {METHODS[followed.method]}"
        axes.set_title(plain(title), fontsize=9, loc="left", pad=9)
    figure.supxlabel("Time in the trial (s)", fontsize=10)
    figure.supylabel("Probability", fontsize=10)
    legend(figure, colours)
    return figure
