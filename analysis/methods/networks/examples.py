"""Short windows of all trials, as batches for a network."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...evaluation.splitters import Fold, Split
from ...evaluation.windows import Windows, lay_windows
from ...trials import UNUSABLE

_RECORD = np.dtype([(name, int) for name in ("start", "eeg", "mismatch", "trial", "slot")])


class Batch(NamedTuple):
    eeg: np.ndarray
    envelopes: np.ndarray
    present: np.ndarray
    labels: np.ndarray
    order: np.ndarray
    """(windows, slots): which slot stands in each place."""


class Examples:
    """All trials end to end, each talker in its slot. A window is a record that points into them.

    A lone talker is compared with the speech of another window of the same piece. So each piece of
    speech is as often right as wrong.
    """

    def __init__(self, split: Split, seconds: float, shuffle: bool = True) -> None:
        """With `shuffle`, the candidates of a batch come in a new order each time."""
        trials = split.trials
        self.sfreq = trials[0].sfreq
        self.n_slots = 1 + max(slot for trial in trials for slot in trial.slots)
        self._split, self._seconds, self._shuffle = split, seconds, shuffle
        self._length = round(seconds * self.sfreq)
        self._numbers = {trial: number for number, trial in enumerate(trials)}
        self._firsts = np.cumsum([0, *(trial.n_samples for trial in trials)])
        self._is_alone = np.array([trial.has_lone_talker for trial in trials])
        self._present = np.array([np.isin(range(self.n_slots), trial.slots) for trial in trials])
        self.eeg = np.empty((self._firsts[-1], len(trials[0].channels)), dtype=np.float32)
        self.envelopes = np.zeros((len(self.eeg), self.n_slots), dtype=np.float32)
        for trial, first in zip(trials, self._firsts, strict=False):
            rows = slice(first, first + trial.n_samples)
            self.eeg[rows] = trial.eeg
            self.envelopes[rows, trial.slots] = trial.features["envelope"]

    def records(self, laid: Iterable[Windows]) -> np.ndarray:
        """A lone talker's only window has no mismatch, and so no record."""
        found = [np.empty(0, _RECORD)]
        for windows in laid:
            trial = windows.trial
            own = np.empty(len(windows.starts), _RECORD)
            own["trial"] = self._numbers[trial]
            own["start"] = own["eeg"] = self._firsts[own["trial"]] + windows.starts
            own["mismatch"] = self._firsts[own["trial"]] + windows.mismatches
            own["slot"] = np.array(trial.slots)[windows.labels]
            found.append(own[own["start"] != own["mismatch"]] if trial.has_lone_talker else own)
        return np.concatenate(found)

    def with_other_eeg(self, records: np.ndarray, share: float) -> np.ndarray:
        """Each with the EEG of a window that has the same answer, that share of those later.

        So all that tells the trial or the side is still there, and only the tracking is gone.
        """
        moved = records.copy()
        for slot in np.unique(records["slot"]):
            own = records["slot"] == slot
            moved["eeg"][own] = np.roll(records["eeg"][own], -math.ceil(share * (own.sum() - 1)))
        return moved

    def is_unrelated(self, records: np.ndarray) -> np.ndarray:
        """Whether the EEG belongs to none of the window's candidates."""
        is_the_rival_s = self._is_alone[records["trial"]] & (records["eeg"] == records["mismatch"])
        return (records["eeg"] != records["start"]) & ~is_the_rival_s

    def for_training(self, fold: Fold) -> np.ndarray:
        """The windows that lie wholly in its training parts. They overlap by half."""
        is_training = np.zeros(len(self.eeg), dtype=bool)
        for trial, start, stop in self._split.spans(fold.train):
            is_training[self._firsts[self._numbers[trial]] :][start:stop] = True
        every = self.records(
            lay_windows(piece, [self._seconds], shift=shift)
            for shift in (0, self._length // 2)
            for piece in self._split.pieces
        )
        return every[is_training[self.rows(every)].all(axis=1)]

    def present(self, records: np.ndarray) -> np.ndarray:
        """(windows, slots): whether there is a candidate."""
        return self._present[records["trial"]]

    def rows(self, records: np.ndarray) -> np.ndarray:
        """(windows, samples in one)"""
        return records["start"][:, None] + np.arange(self._length)

    def labels_in(self, records: np.ndarray) -> np.ndarray:
        """(samples,): the attended slot within those windows, and `UNUSABLE` elsewhere."""
        labels = np.full(len(self.eeg), UNUSABLE)
        labels[self.rows(records)] = records["slot"][:, None]
        return labels

    def candidates(self, by_slot: np.ndarray, records: np.ndarray) -> np.ndarray:
        """From (samples, slots, ...) to (windows, samples, slots, ...), with any mismatches."""
        cut = by_slot[self.rows(records)]
        alone = self._is_alone[records["trial"]]
        cut[alone, :, 1] = by_slot[records["mismatch"][alone, None] + np.arange(self._length), 0]
        return cut

    def batch(self, records: np.ndarray, rng: np.random.Generator) -> Batch:
        order = np.tile(np.arange(self.n_slots), (len(records), 1))
        shuffled = self._is_alone[records["trial"]] | self._shuffle  # or slot 0 is the answer
        order[shuffled] = rng.permuted(order[shuffled], axis=1)
        envelopes = self.candidates(self.envelopes, records)
        return Batch(
            eeg=self.eeg[records["eeg"][:, None] + np.arange(self._length)],
            envelopes=np.take_along_axis(envelopes, order[:, None], axis=2),
            present=np.take_along_axis(self.present(records), order, axis=1),
            labels=(order == records["slot"][:, None]).argmax(axis=1),
            order=order,
        )
