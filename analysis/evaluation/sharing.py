"""What trials have in common, by their content: EEG, or speech that one of them attends to."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import standardised
from ..spool import SpooledArray
from ..trials import SHIFTED, UNUSABLE, Span, TrialData, runs_of_labels
from .repeats import Repeat, RepeatFinder

SAME_EEG, SAME_SPEECH = 0.9, 0.75  # correlations; another envelope of one sound differs more
N_CHANNELS = 8  # by which EEG is recognised


class Shared(IntEnum):
    """Where a sample cannot follow all its likes into one fold, it follows the last of these."""

    IGNORED = 0
    ATTENDED = 1
    EEG = 2


class Link(NamedTuple):
    """Two stretches with the same content. Each is a trial's index and its first sample."""

    what: Shared
    one: tuple[int, int]
    other: tuple[int, int]
    size: int


class Sharing:
    def __init__(self, trials: Sequence[TrialData]) -> None:
        self._trials = trials
        self._firsts = np.cumsum([0, *(trial.n_samples for trial in trials)])
        self.links = [*_same_eeg(trials), *_same_speech(trials), *_same_recordings(trials)]

    @cached_property
    def groups(self) -> np.ndarray:
        """(trials,): each one's group, numbered in the order of their first trials."""
        pairs = [(index, index) for index in range(len(self._trials))]
        pairs += [(link.one[0], link.other[0]) for link in self.links]
        graph = sparse.coo_array((np.ones(len(pairs)), tuple(np.transpose(pairs))))
        return sparse.csgraph.connected_components(graph, directed=False)[1]

    @property
    def in_words(self) -> str:
        kinds = {"EEG" if link.what is Shared.EEG else "speech" for link in self.links}
        return " and ".join(sorted(kinds))

    def in_time(self, n_parts: int, each_trial: bool = False) -> list[list[Span]]:
        """What is new is cut into equal parts, and a repeat goes with its original.

        Trials that share are cut end to end, unless `each_trial`. Neighbouring samples are alike,
        so every border between two parts gives a little away.
        """
        origins = self._origins(self.links)
        parts = np.zeros(len(origins), dtype=np.int8)
        is_new = origins == np.arange(len(origins), dtype=origins.dtype)
        are_apart = all(link.one[0] == link.other[0] for link in self.links)
        for rows in self._rows if each_trial or are_apart else [slice(0, len(origins))]:
            new = rows.start + np.flatnonzero(is_new[rows])
            for part, own in enumerate(np.split(new, _borders(len(new), n_parts)[1:-1])):
                parts[own] = part
        parts = parts[origins]
        spans: list[list[Span]] = [[] for _ in range(n_parts)]
        for trial, rows in zip(self._trials, self._rows, strict=True):
            for start, stop in runs_of_labels(own := parts[rows]):
                spans[own[start]].append(Span(trial, start, stop))
        return spans

    def repeated_eeg(self) -> dict[TrialData, np.ndarray]:
        """For the trials that have any: the samples that their condition has had before."""
        if not (links := [link for link in self.links if link.what is Shared.EEG]):
            return {}
        origins, seen = self._origins(links), {}
        repeated = {}
        for trial, rows in zip(self._trials, self._rows, strict=True):
            is_seen = seen.setdefault(trial.condition, np.zeros(len(origins), dtype=bool))
            own = origins[rows]
            is_new = np.zeros(len(own), dtype=bool)
            is_new[np.unique(own, return_index=True)[1]] = True
            repeated[trial] = is_seen[own] | ~is_new
            is_seen[own] = True
        return {trial: own for trial, own in repeated.items() if own.any()}

    @property
    def _rows(self) -> list[slice]:
        """Of each trial, with all end to end."""
        return list(map(slice, self._firsts[:-1], self._firsts[1:]))

    def _origins(self, links: list[Link]) -> np.ndarray:
        """For each sample of all trials end to end, the first one that has its content."""
        origins = np.arange(self._firsts[-1], dtype=np.int32)
        for _, *sides, size in sorted(links):
            earlier, later = sorted(self._firsts[trial] + start for trial, start in sides)
            origins[later : later + size] = np.arange(earlier, earlier + size)
        while links and not np.array_equal(further := origins[origins], origins):
            origins = further
        return origins


def equal_parts(trial: TrialData, n_parts: int) -> list[Span]:
    borders = _borders(trial.n_samples, n_parts)
    return [Span(trial, borders[part], borders[part + 1]) for part in range(n_parts)]


def eeg_course(trial: TrialData) -> np.ndarray:
    """(samples,): a mixture of a few channels, by which the same EEG can be found again."""
    samples = trial.samples
    columns = list(range(0, samples.shape[1], max(1, samples.shape[1] // N_CHANNELS)))
    few = samples.columns(columns) if isinstance(samples, SpooledArray) else samples[:, columns]
    weights = np.random.default_rng(0).normal(size=len(columns))
    return standardised(few[: trial.n_samples].astype(float)) @ weights * trial.usable


def _borders(n_samples: int, n_parts: int) -> list[int]:
    return np.linspace(0, n_samples, n_parts + 1).round().astype(int).tolist()


def _link(what: Shared, index: int, source: int, repeat: Repeat) -> Link:
    return Link(what, (index, repeat.start), (source, repeat.source_start), repeat.size)


def _same_eeg(trials: Sequence[TrialData]) -> Iterator[Link]:
    finder = RepeatFinder(trials[0].sfreq, SAME_EEG)
    for index, trial in enumerate(trials):
        for repeat in finder.add(eeg_course(trial)):
            yield _link(Shared.EEG, index, repeat.source, repeat)


def _same_speech(trials: Sequence[TrialData]) -> Iterator[Link]:
    """Speech that is only ever ignored teaches a linear decoder nothing."""
    finder, owners = RepeatFinder(trials[0].sfreq, SAME_SPEECH), []
    for what, index, target in _targets(trials):
        envelope = trials[index].features["envelope"][:, target]
        if what is Shared.ATTENDED:
            owners.append(index)
        for repeat in (finder.add if what is Shared.ATTENDED else finder.look_up)(envelope):
            # A rival that is the attended speech at another time is no leak.
            if what is Shared.ATTENDED or owners[repeat.source] != index:
                yield _link(what, index, owners[repeat.source], repeat)


def _same_recordings(trials: Sequence[TrialData]) -> Iterator[Link]:
    """A session's plan also knows speech that a noise tag has changed beyond recognition."""
    first_attended: dict[frozenset[object], int] = {}
    for what, index, target in _targets(trials):
        trial = trials[index]
        sources = trial.plan.talkers.get(trial.targets[target], [])
        recordings = frozenset((each.sound.recording, each.sound.delay) for each in sources)
        if what is Shared.ATTENDED and sources:
            first_attended.setdefault(recordings, index)
        if (first := first_attended.get(recordings, index)) != index:
            size = min(trial.n_samples, trials[first].n_samples)
            yield Link(what, (index, 0), (first, 0), size)


def _targets(trials: Sequence[TrialData]) -> list[tuple[Shared, int, int]]:
    """With each one's trial and its index in that. Those that are attended come first."""
    found = []
    for index, trial in enumerate(trials):
        attended = set(np.unique(trial.cue).tolist()) - {UNUSABLE}
        found += [
            (Shared.ATTENDED if target in attended else Shared.IGNORED, index, target)
            for target, name in enumerate(trial.targets)
            if name != SHIFTED
        ]
    return sorted(found, key=lambda each: -each[0])
