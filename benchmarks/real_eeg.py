"""Tracking on real EEG: a trial table's recipe beside mTRFpy, after the same band-pass."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from mtrf.model import TRF
from mtrf.stats import crossval

from aadlab.analysis import analyze
from aadlab.analysis.preprocessing.filters import chebyshev

from measure import shared

SFREQ, BAND = 64, (1, 9)

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder, rows, theirs = Path(name), ["participant,trial,eeg,attended,sfreq"], {}
        for person in ("S2", "S5", "S8", "S13"):
            passed = {"envelope": [], "eeg": []}
            for path in sorted(shared("speech-eeg").glob(f"DTU_{person}_*.npz")):
                with np.load(path) as arrays:
                    for kind, trials in passed.items():
                        np.save(folder / f"{path.stem}-{kind}.npy", values := arrays[kind])
                        trials.append(chebyshev((values - values.mean(axis=0)).T, SFREQ, BAND).T)
                files = f"{path.stem}-eeg.npy,{path.stem}-envelope.npy"
                rows.append(f"{person},{path.stem},{files},{SFREQ}")
            backward = TRF(direction=-1)
            theirs[person] = crossval(backward, *passed.values(), SFREQ, 0, 0.25, 1, verbose=False)
        (folder / "trials.csv").write_text("\n".join(rows))
        tracking = analyze(folder / "trials.csv").tracking
    ours = tracking.groupby("participant")["r_attended"].mean()
    both = pd.DataFrame({"aadlab": ours, "mTRFpy": pd.Series(theirs, dtype=float)})
    print(both.round(3), both.mean().round(3), sep="\n")
