"""What a report says of the neural decoders."""

from typing import Any

import pandas as pd

from ..methods.networks.method import ALL_FOLDS
from ..results import Tables
from ..statistics.pooling import pooled

SPLITS = {
    "trials": "whole trials held out",
    "chronological": "time held out",
    "time": "trials and time held out",
    "paper": "the paper's split",
}
CELL = ["pipeline", "method", "condition", "window_s", "split"]


def network_section(tables: Tables, alpha: float) -> dict[str, Any] | None:
    """As Tables II and III of Pallenberg et al."""
    parts = [table for name, table in tables.items() if name.startswith("networks_pipeline_")]
    if not parts:
        return None
    rows: Any = pd.concat(parts)
    folds, cells = (
        rows[rows["fold"] != ALL_FOLDS],
        pooled(rows[rows["fold"] == ALL_FOLDS], CELL, alpha),
    )
    return {
        "cells": cells,
        "spreads": folds.groupby(CELL)["accuracy"].std().dropna().to_dict(),
        "rows": list(dict.fromkeys(key[:-1] for key in cells)),
        "splits": {name: label for name, label in SPLITS.items() if name in {*folds["split"]}},
    }
