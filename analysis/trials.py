"""A cleaned trial, which is all that a decoder ever sees, and a span of one."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..protocols.amplifier.montages import as_sites
from ..protocols.plan import Trial
from .spool import SpooledArray

UNUSABLE = -1
"""As a label: nothing was attended, or the sample is spoilt."""
SHIFTED = "shifted"
"""The target that a lone talker is compared with: the same speech, half a trial later."""


@dataclass(frozen=True, eq=False, kw_only=True)
class TrialData:
    """`read_trials` returns these, and its docstring describes the public attributes."""

    participant: str
    name: str
    condition: str
    sfreq: float
    plan: Trial = field(repr=False)
    channels: list[str] = field(repr=False)
    montage: str = field(repr=False)
    samples: np.ndarray | SpooledArray = field(repr=False)
    """Where the EEG is kept. Its rows beyond `usable` do not belong to the trial."""
    usable: np.ndarray = field(repr=False)
    targets: list[str] = field(repr=False)
    cue: np.ndarray = field(repr=False)
    """(samples,): the index of the target that was to be attended, or `UNUSABLE`."""
    features: dict[str, np.ndarray] = field(repr=False)
    """Such as "envelope", each as (samples, targets), or with its bands as a third axis."""
    slots: list[int] = field(repr=False)
    """For each target a number that is the same in all trials, whichever is attended."""
    all_from: float = field(default=0, repr=False)
    """The second from which all targets play. Before it there is nothing to choose from."""
    microvolts: float = field(default=1, repr=False)
    """In each unit of `eeg`."""

    @property
    def n_samples(self) -> int:
        return len(self.usable)

    @property
    def eeg(self) -> np.ndarray:
        return self.samples[: self.n_samples]

    @property
    def whole(self) -> "Span":
        return Span(self, 0, self.n_samples)

    @property
    def sites(self) -> list[str]:
        """The names by which the channels are found in the papers' lists of electrodes."""
        return as_sites(self.channels, self.montage)

    @property
    def has_lone_talker(self) -> bool:
        return SHIFTED in self.targets

    @property
    def played(self) -> np.ndarray:
        """The indices of the targets that really played."""
        return np.flatnonzero(np.array(self.targets) != SHIFTED)

    @cached_property
    def label(self) -> np.ndarray:
        """(samples,): the cue, where the sample is usable."""
        return np.where(self.usable, self.cue, UNUSABLE)

    def of_attended(self, values: np.ndarray) -> np.ndarray:
        """From (samples, targets, ...) to (samples, ...). Zero where there is no label."""
        picked = values[np.arange(self.n_samples), self.label]
        picked[self.label == UNUSABLE] = 0
        return picked

    @cached_property
    def attended(self) -> np.ndarray:
        return self.of_attended(self.features["envelope"])

    @cached_property
    def envelopes(self) -> dict[str, np.ndarray]:
        every = zip(self.targets, self.features["envelope"].T, strict=True)
        return {target: envelope for target, envelope in every if target != SHIFTED}

    @cached_property
    def ignored(self) -> list[np.ndarray]:
        """In as few envelopes as hold the values of each sample. Zeros fill the rest."""
        played = np.column_stack(list(self.envelopes.values()))
        is_ignored = (self.label[:, None] != np.arange(played.shape[1])) & self.usable[:, None]
        ignored_first = np.argsort(~is_ignored, axis=1, kind="stable")
        packed = np.take_along_axis(np.where(is_ignored, played, 0), ignored_first, axis=1)
        return list(packed.T[: is_ignored.sum(axis=1).max()])

    @cached_property
    def labels(self) -> np.ndarray:
        return np.array([*self.targets, None], dtype=object)[self.label]


class Span(NamedTuple):
    """Consecutive samples of one trial."""

    trial: TrialData
    start: int
    stop: int

    @property
    def rows(self) -> slice:
        return slice(self.start, self.stop)

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def eeg(self) -> np.ndarray:
        return self.trial.samples[self.rows]

    @property
    def attended(self) -> np.ndarray:
        return self.trial.attended[self.rows]

    def stretches(self, labels: np.ndarray | None = None) -> list["Span"]:
        """Its runs of one label. `labels` are for all of the trial, in place of its own."""
        own = (self.trial.label if labels is None else labels)[self.rows]
        return [Span(self.trial, self.start + a, self.start + b) for a, b in runs_of_labels(own)]


def runs_of_labels(labels: np.ndarray) -> Iterator[tuple[int, int]]:
    """The start and the stop of each, apart from those that are `UNUSABLE`."""
    borders = np.flatnonzero(np.diff(labels, prepend=UNUSABLE - 1, append=UNUSABLE - 1))
    for start, stop in pairwise(borders.tolist()):
        if labels[start] != UNUSABLE:
            yield start, stop
