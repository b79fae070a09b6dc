"""The accuracies of simulated listeners in each paradigm's sample study, at its full length.

    python benchmarks/simulated_studies.py [PARADIGM ...]

It prints the figures of docs/explanations/simulation.md, and takes about 20 minutes.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

from aadlab.analysis import analyze
from aadlab.app.commands.running import simulate
from aadlab.protocols.session import Session, session_folders
from aadlab.protocols.study import STUDY_FILE, create_study, load_study
from aadlab.protocols.study.editing import save_settings

LISTENERS_AND_WINDOW = {"restaurant": (12, 30), "listening": (4, 30), "noise-tagging": (5, 10)}


def print_thresholds(study: Path, tables: dict[str, Any]) -> None:
    true = Session(session_folders(study)[0]).booth.simulation.threshold
    measured = tables["matrix"].groupby("participant")["threshold"].first()
    print(f"Matrix thresholds: {measured.mean() - true:+.2f} dB from the true one on average")


if __name__ == "__main__":
    for paradigm in sys.argv[1:] or LISTENERS_AND_WINDOW:
        n_listeners, window = LISTENERS_AND_WINDOW[paradigm]
        with tempfile.TemporaryDirectory() as folder:
            create_study(study := Path(folder), paradigm, "full")
            save_settings(study / STUDY_FILE, {("seed",): 0}, type(load_study(study).settings))
            simulate(study, n_listeners, seed=None)
            tables = analyze(study).tables
            means: Any = tables["grand_average"]
            means = means[means["window_s"] == window]
            print((100 * means.pivot_table("accuracy", "method", "condition")).round(1))
            if paradigm == "restaurant":
                print_thresholds(study, tables)
