"""Short windows for the networks, and three ways to split them into training and test."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...evaluation.decisions import UNUSABLE, stretches

N_FOLDS = 5
SPLITS = ("trials", "time", "paper")
_WINDOW = np.dtype([(name, int) for name in ("start", "mismatch", "trial", "part", "label")])


class NetworkTrial(NamedTuple):
    """One trial."""

    eeg: np.ndarray
    envelopes: np.ndarray
    """(samples, slots). Each talker has a fixed slot, and an empty one is zero."""
    attended: np.ndarray
    """(samples,): a slot, or `UNUSABLE`."""
    alone: bool
    """There is one talker, in slot 0. It is compared with mismatched speech."""


class Batch(NamedTuple):
    eeg: np.ndarray
    envelopes: np.ndarray
    present: np.ndarray
    labels: np.ndarray


class Examples:
    """All trials end to end. A window is a record that points into them."""

    def __init__(
        self, trials: Sequence[NetworkTrial], sfreq: float, length: int, split: str
    ) -> None:
        self.sfreq, self._length, self._split, self._trials = sfreq, length, split, trials
        self.n_slots = max(2, *(trial.envelopes.shape[1] for trial in trials))
        wide = [
            np.pad(t.envelopes, [(0, 0), (0, self.n_slots - t.envelopes.shape[1])]) for t in trials
        ]
        self.eeg = np.concatenate([trial.eeg for trial in trials], dtype=np.float32)
        self.envelopes = np.concatenate(wide, dtype=np.float32)
        self._alone = np.array([trial.alone for trial in trials])
        self._present = np.array([each.any(axis=0) for each in wide])
        self._present[self._alone, 1] = True

    def chance(self, windows: np.ndarray) -> np.ndarray:
        return 1 / self.present(windows).sum(axis=1)

    def present(self, windows: np.ndarray) -> np.ndarray:
        """(windows, slots): whether there is a candidate."""
        return self._present[windows["trial"]]

    def rows(self, windows: np.ndarray) -> np.ndarray:
        """(windows, samples in one)"""
        return windows["start"][:, None] + np.arange(self._length)

    def labels_in(self, windows: np.ndarray) -> np.ndarray:
        """(samples,): the attended slot within those windows, and `UNUSABLE` elsewhere."""
        labels = np.full(len(self.eeg), UNUSABLE)
        labels[self.rows(windows)] = windows["label"][:, None]
        return labels

    def candidates(self, by_slot: np.ndarray, windows: np.ndarray) -> np.ndarray:
        """From (samples, slots, ...) to (windows, samples, slots, ...), with any mismatches."""
        cut, alone = by_slot[self.rows(windows)], self._alone[windows["trial"]]
        cut[alone, :, 1] = by_slot[windows["mismatch"][alone, None] + np.arange(self._length), 0]
        return cut

    def folds(self, seed: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Training windows, which overlap by half, and test windows, which do not."""
        half = self._length // 2
        apart, between = self._windows(0), self._windows(half)
        every, n_trials = np.concatenate([apart, between]), len(self._trials)
        dealt = np.random.default_rng(seed).permutation(len(apart)) % N_FOLDS
        for fold in range(N_FOLDS):
            if self._split == "paper":
                test = apart[dealt == fold]
                near = test["start"][:, None] + [0, half, half - self._length]
                train = every[~np.isin(every["start"], near)]
            else:
                held = ["trial"] if n_trials > 1 else []
                if self._in_time:
                    held.append("part")
                test = apart[np.all([apart[name] % N_FOLDS == fold for name in held], axis=0)]
                train = every[np.all([every[name] % N_FOLDS != fold for name in held], axis=0)]
            if len(train) and len(test):
                yield train, test

    def batch(self, windows: np.ndarray, rng: np.random.Generator) -> Batch:
        """The candidates come in a new order each time, except in the paper's split."""
        envelopes, alone = self.candidates(self.envelopes, windows), self._alone[windows["trial"]]
        order = np.tile(np.arange(self.n_slots), (len(windows), 1))
        shuffled = alone | (self._split != "paper")  # a lone talker's slot would be the answer
        order[shuffled] = rng.permuted(order[shuffled], axis=1)
        return Batch(
            self.eeg[self.rows(windows)],
            np.take_along_axis(envelopes, order[:, None], axis=2),
            np.take_along_axis(self.present(windows), order, axis=1),
            (order == windows["label"][:, None]).argmax(axis=1),
        )

    @property
    def _in_time(self) -> bool:
        return self._split == "time" or (self._split == "trials" and len(self._trials) == 1)

    def _windows(self, shift: int) -> np.ndarray:
        """A mismatch comes from the same part, so each piece is as often right as wrong."""
        found, first = [], 0
        for number, trial in enumerate(self._trials):
            for part, labels in enumerate(
                np.array_split(trial.attended, N_FOLDS if self._in_time else 1)
            ):
                starts = [
                    (first + at, label)
                    for span, label in stretches(labels)
                    for at in range(span.start + shift, span.stop - self._length + 1, self._length)
                ]
                mismatches = starts[len(starts) // 2 :] + starts[: len(starts) // 2]
                if len(starts) > 1 or not trial.alone:
                    pairs = zip(starts, mismatches, strict=True)
                    found += [(at, other, number, part, label) for (at, label), (other, _) in pairs]
                first += len(labels)
        return np.array(found, dtype=_WINDOW)
