"""Match-mismatch on real EEG: 3LSTM-C2 beside the linear decoder, on the very same windows."""

import tempfile
from pathlib import Path

import numpy as np

from aadlab.analysis import BackwardDecoder
from aadlab.analysis.io.foreign.trial_table import read_trial_table
from aadlab.analysis.preprocessing.filters import chebyshev
from aadlab.analysis.recipes.networks.decode import Training, prepare
from aadlab.analysis.recipes.networks.splits import Examples
from aadlab.analysis.recipes.networks.training import train_and_test

from measure import shared

SFREQ, WINDOW = 64, 1


def linear(examples: Examples, train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """The trial tables' band and lags, with Ledoit-Wolf shrinkage."""
    envelope = chebyshev(examples.envelopes[:, 0], SFREQ, (1, 9))
    eeg, n = chebyshev(examples.eeg.T, SFREQ, (1, 9)).T, WINDOW * SFREQ
    used = np.unique(train["start"][:, None] + np.arange(n))
    pieces = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
    decoder = BackwardDecoder(SFREQ).fit([eeg[x] for x in pieces], [envelope[x] for x in pieces])

    def r(start: int, at: int) -> float:  # like the network, it sees the window's EEG alone
        return np.corrcoef(decoder.predict(eeg[start : start + n]), envelope[at : at + n])[0, 1]

    return np.array([r(w["start"], w["start"]) > r(w["start"], w["mismatch"]) for w in test])


with tempfile.TemporaryDirectory() as name:
    folder, rows = Path(name), ["participant,trial,eeg,attended,sfreq"]
    for path in sorted(shared("speech-eeg").glob("DTU_*.npz")):
        with np.load(path) as arrays:
            for part in ("eeg", "envelope"):
                np.save(folder / f"{path.stem}-{part}.npy", arrays[part])
        rows.append(
            f"{path.stem.split('_')[1]},{path.stem},{path.stem}-eeg.npy,{path.stem}-envelope.npy,64"
        )
    (folder / "trials.csv").write_text("\n".join(rows))
    people = {p.name: prepare(p, 1, folder)[2] for p in read_trial_table(folder / "trials.csv")}
for split in ("trials", "time"):
    right = {"3LSTM-C2": [], "linear": []}
    for trials in people.values():
        examples = Examples(trials, SFREQ, WINDOW * SFREQ, split)
        for seed, (train, test) in enumerate(examples.folds(0)):
            right["3LSTM-C2"] += [
                *train_and_test("3lstm-c2", examples, train, test, Training().epochs, seed)
            ]
            right["linear"] += [*linear(examples, train, test)]
    for method, each in right.items():
        own = ", ".join(
            f"{p} {x.mean():.1%}" for p, x in zip(people, np.split(np.array(each), 4), strict=True)
        )
        print(f"{split}, {method}: {np.mean(each):.1%} of {len(each)} windows ({own})", flush=True)
