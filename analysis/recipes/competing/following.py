"""The hidden Markov model, beside the paper's windows."""

from collections.abc import Mapping, Sequence
from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd

from ...evaluation.following import WINDOW
from ...evaluation.pooling import pooled
from ...report.figures import CATEGORY_COLOURS, Chart
from .figures import title_and_cues, trial_grid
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
    names = {"backward": f"Windows of {window:g}\N{NO-BREAK SPACE}s"} | METHODS
    delays = switches.groupby("method")["delay_s"]
    return {
        "methods": {name: label for name, label in names.items() if name in {*rows["method"]}},
        "cells": pooled(rows, ["method", "condition"], alpha),
        "delays": {name: (x.fillna(np.inf).median(), x.count(), len(x)) for name, x in delays},
        "figure": _figure(results),
    }


def _figure(results: Sequence[CompetingResult]) -> Chart | None:
    """The first few trials with a switch."""
    shown = [(r, name) for r in results for name, cues in r.cues.items() if len(cues) > 1]
    if not (shown := shown[:MOST_TRIALS]):
        return None
    methods = [name for name in METHODS if any(c.method == name for c in shown[0][0].probabilities)]
    targets = sorted({target for r, _ in shown for c in r.probabilities for target in c.targets})
    colours = dict(zip(targets, cycle(CATEGORY_COLOURS)))
    figure, panels = trial_grid(len(shown) * len(methods), len(methods), "Probability", colours)
    numbers = []
    for axes, ((result, trial), method) in zip(panels, product(shown, methods), strict=True):
        followed = next(c for c in result.probabilities if (c.trial, c.method) == (trial, method))
        for target, values in zip(followed.targets, followed.probabilities.T, strict=True):
            ends = WINDOW * np.arange(1, len(values) + 1)
            axes.plot(ends, values, color=colours[target])
            names = {"participant": result.participant, "trial": trial, "method": followed.method}
            numbers.append(
                pd.DataFrame(names | {"target": target, "time_s": ends, "probability": values})
            )
        title = f"{METHODS[method]}: {result.participant}, {trial}"
        title_and_cues(axes, title, result.cues[trial], colours)
    return Chart("following", figure, pd.concat(numbers))
