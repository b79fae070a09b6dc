"""The hidden Markov model, the switch duration and the intervals, on eight real listeners."""

import sys

import pandas as pd

from measure import ROOT, shared

sys.path.append(str(ROOT / "tests"))
from two_talkers import N_LISTENERS, coverage, evaluation_of, switch_durations, tables_of

shared("two-talker-reconstructions")
for model in ("ridge", "cnn"):
    tables = tables_of([evaluation_of(listener, model) for listener in range(N_LISTENERS)])
    accuracy = 100 * tables["accuracy"].pivot_table("accuracy", "method", "window_s")
    delays = tables["switches"].groupby("method")["delay_s"].agg(["size", "count", "median"])
    of_each = [switch_durations(own) for _, own in tables["decisions"].groupby("participant")]
    durations = pd.DataFrame(of_each, columns=["formula", "stepped"])
    shown = {
        "Accuracy": accuracy,
        "Switches: all, found, and their delay": delays,
        "Switch duration": durations.assign(reported=tables["switch_duration"]["mesd_s"]).T,
        "Intervals that hold": 100 * coverage(tables["decisions"]),
    }
    for title, table in shown.items():
        print(f"{title}, {model}", table.round(1).to_string(), sep="\n", end="\n\n")
