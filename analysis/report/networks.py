"""What a report says of the neural decoders."""

from typing import Any

import numpy as np

from .scores import pooled

SPLITS = {
    "trials": "whole trials held out",
    "time": "trials and time held out",
    "paper": "the paper's split",
}


def network_section(accuracy: Any, alpha: float) -> dict[str, Any] | None:
    rows = accuracy[accuracy["split"].isin(SPLITS)]
    if rows.empty:
        return None
    return {
        "cells": pooled(rows, ["method", "condition", "window_s", "split"], alpha),
        "rows": list(
            dict.fromkeys(zip(rows["method"], rows["condition"], rows["window_s"], strict=True))
        ),
        "splits": {name: label for name, label in SPLITS.items() if name in {*rows["split"]}},
    }


def network_headline(accuracy: Any) -> str:
    """At the longest window. Empty if no network was run."""
    accuracy = accuracy[accuracy["split"].isin(SPLITS)]
    if accuracy.empty:
        return ""
    accuracy = accuracy[accuracy["window_s"] == (window := accuracy["window_s"].max())]

    def mean(rows: Any, column: str) -> str:
        return f"{np.average(rows[column], weights=rows['n_windows']):.0%}"

    groups = accuracy.groupby(["method", "split"], sort=False)
    parts = [
        f"{mean(rows, 'accuracy')} for {m} with {SPLITS[split]}" for (m, split), rows in groups
    ]
    return (
        f"From {window:g} s of EEG, accuracy in telling what was attended was {'; '.join(parts)}. "
        f"Guessing gives {mean(accuracy, 'chance')}."
    )
