"""The hidden Markov model, beside the paper's windows."""

from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd

from ...report.data import ReportData
from ...report.figures import CATEGORY_COLOURS, Chart
from ...statistics.pooling import pooled
from .figures import title_and_cues, trial_grid
from .tables import TRIAL

METHODS = {"hmm-causal": "HMM, causal", "hmm": "HMM, offline"}
MOST_TRIALS = 3


def following_section(data: ReportData, window: float) -> dict[str, Any] | None:
    accuracy, switches = data.tables["accuracy"], data.tables.get("switches")
    if switches is None:
        return None
    own = accuracy["method"].isin(METHODS)
    rows = accuracy[own | (accuracy["method"] == "backward") & (accuracy["window_s"] == window)]
    names = {"backward": f"Windows of {window:g}\N{NO-BREAK SPACE}s"} | METHODS
    delays = switches.groupby("method")["delay_s"]
    return {
        "methods": {name: label for name, label in names.items() if name in {*rows["method"]}},
        "cells": pooled(rows, ["method", "condition"], data.alpha),
        "delays": {name: (x.fillna(np.inf).median(), x.count(), len(x)) for name, x in delays},
        "figure": _figure(data.found["cues"], data.found["probabilities"]),
    }


def _figure(every_cue: Any, probabilities: Any) -> Chart | None:
    """The first few trials with a switch."""
    by_trial = every_cue.groupby(TRIAL, sort=False)
    shown = [cues for _, cues in by_trial if len(cues) > 1][:MOST_TRIALS]
    if not shown:
        return None
    methods = [name for name in METHODS if name in {*probabilities["method"]}]
    colours = dict(zip(sorted(set(probabilities["target"])), cycle(CATEGORY_COLOURS)))
    figure, panels = trial_grid(len(shown) * len(methods), len(methods), "Probability", colours)
    numbers = []
    for axes, (cues, method) in zip(panels, product(shown, methods), strict=True):
        trial = cues[TRIAL][:1]
        numbers.append(trial.assign(method=method).merge(probabilities))
        for target, own in numbers[-1].groupby("target", sort=False):
            axes.plot(own["time_s"], own["probability"], color=colours[target])
        title = f"{METHODS[method]}: {trial['participant'].item()}, {trial['trial'].item()}"
        title_and_cues(axes, title, cues, colours)
    return Chart("following", figure, pd.concat(numbers).drop(columns=["session", "r"]))
