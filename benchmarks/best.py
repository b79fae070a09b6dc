"""`--method best` beside the backward decoder on four listeners whom its design never saw.

    python benchmarks/best.py [FOLDER]

FOLDER keeps the trial table and its report. The files name no channels. They come from BioSemi's
cap of 64, so the analysis runs both without names and with that cap's.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from aadlab.analysis import analyze

from measure import ROOT, shared

sys.path.append(str(ROOT / "tests"))
from five_parts import UNSEEN, five_part_table


def show(table: pd.DataFrame, rows: str, columns: str) -> None:
    means = table.pivot_table("accuracy", rows, columns, sort=False)
    print((100 * means).round(1), end="\n\n")


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(sys.argv[1] if sys.argv[1:] else scratch)
    folder.mkdir(exist_ok=True)
    for montage in ("", "biosemi64"):
        print(f"Montage: {montage or 'none'}")
        trials = five_part_table(shared("speech-eeg-unseen"), folder, UNSEEN, montage)
        tables = analyze(trials, methods=["best"], windows=[1, 2, 5, 10]).tables
        show(tables["accuracy"].query("window_s == 2"), "method", "participant")
        show(tables["accuracy"], "method", "window_s")
    show(tables["learning_curve"], "minutes", "window_s")
    show(tables["electrodes"], "electrodes", "window_s")
    show(tables["other_participants"], "training", "window_s")
