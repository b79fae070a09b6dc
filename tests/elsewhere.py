"""A small recording from another lab: four trials of 12 s, of which the clean form is known."""

import numpy as np
import pandas as pd
from scipy import signal

from aadlab.analysis import read_trials

SFREQ, SECONDS = 64, 12
ONSETS = [2, 14, 26, 38]
LENGTH = 52
NAMES = ["Fz", "Cz", "Pz", "C3", "C4", "O1", "O2", "T7"]


def slow(rng, *shape, highest=8):
    return signal.sosfiltfilt(
        signal.butter(2, highest, fs=SFREQ, output="sos"), rng.normal(size=shape), 0
    )


def listener(seed=0, strength=4):
    """The whole recording's EEG, and each trial's envelope."""
    rng = np.random.default_rng(seed)
    eeg = 100 * slow(rng, LENGTH * SFREQ, len(NAMES), highest=12)
    envelopes = [np.exp(slow(rng, SECONDS * SFREQ)) for _ in ONSETS]
    for onset, envelope in zip(ONSETS, envelopes, strict=True):
        response = np.outer(envelope - envelope.mean(), [9, 12, 3, 6, 6, -6, -6, 0])
        eeg[onset * SFREQ + 8 :][: len(envelope)] += strength * response
    return np.rint(eeg), envelopes


EEG, ENVELOPES = listener()


def table(folder, eeg, **columns):
    """Writes the envelopes and trials.csv. A column that is None is left out."""
    for number, envelope in enumerate(ENVELOPES):
        np.save(folder / f"{number}.npy", envelope)
    rows = {"participant": "P", "trial": [1, 2, 3, 4], "eeg": eeg, "onset": ONSETS}
    rows |= {"attended": [f"{number}.npy" for number in range(4)], **columns}
    filled = {name: cells for name, cells in rows.items() if cells is not None}
    pd.DataFrame(filled).to_csv(folder / "trials.csv", index=False)
    return folder / "trials.csv"


def likeness(path, clean):
    """For each trial, how its usable EEG correlates with the clean file's, and how much that is."""
    found = []
    for ours, theirs in zip(read_trials(path), clean, strict=True):
        assert ours.channels == theirs.channels
        kept = np.flatnonzero(ours.usable)
        r = np.corrcoef(ours.eeg[kept].ravel(), theirs.eeg[kept].ravel())[0, 1]
        found.append((r, len(kept) / SFREQ))
    return np.transpose(found)
