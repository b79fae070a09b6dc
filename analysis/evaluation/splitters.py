"""Ways to divide trials into training and test data. No fold has a sample on both sides."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from ..trials import Span, TrialData
from .windows import lay_windows

MOST_FOLDS = 100  # each costs a decoder, and a little more training data gains nothing
PARTS_IN_TIME = 5

Part = Sequence[Span]
"""What is always held out as a whole."""


class Fold(NamedTuple):
    """By the parts' indices."""

    train: tuple[int, ...]
    test: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Split:
    name: str
    parts: Sequence[Part]
    folds: Sequence[Fold]
    pieces: Sequence[Span]
    """What the windows are laid in, so that none reaches from one into the next."""

    @property
    def trials(self) -> list[TrialData]:
        return list(dict.fromkeys(piece.trial for piece in self.pieces))

    def spans(self, parts: Iterable[int]) -> list[Span]:
        return [span for part in parts for span in self.parts[part]]

    def holding_out(self, *parts: int) -> Fold:
        return _holding_out(parts, len(self.parts))

    def pairs(self) -> list[Fold]:
        """Each part held out alone, and with each other one, for a nested cross-validation."""
        pairs = combinations_with_replacement(range(len(self.parts)), 2)
        return [self.holding_out(*pair) for pair in pairs]

    def repeats_speech(self) -> bool:
        """Whether a fold is tested on a trial whose speech another trial has taught it."""
        for train, test in (map(self.spans, fold) for fold in self.folds):
            tested = {span.trial for span in test}
            taught = set().union(*(s.trial.stimuli for s in train if s.trial not in tested))
            if any(trial.stimuli & taught for trial in tested):
                return True
        return False


class Splitter(Protocol):
    def split(self, trials: Sequence[TrialData]) -> Split: ...


class ByTrial:
    """Each trial in turn. Of very many, neighbours go together. A lone one is cut in time."""

    def split(self, trials: Sequence[TrialData]) -> Split:
        whole = [trial.whole for trial in trials]
        if len(trials) == 1:
            return _in_turn("chronological", [[part] for part in _fifths(trials[0])], whole)
        groups = np.array_split(np.arange(len(trials)), min(MOST_FOLDS, len(trials)))
        return _of_whole_trials([[whole[index] for index in group] for group in groups], whole)


class ByStimulus:
    """Trials that share speech go together. If most do, each is cut into parts in time."""

    MOST_FOLDS = 10
    FEWEST_GROUPS = 3  # so that a choice inside the training folds has some to hold out

    def split(self, trials: Sequence[TrialData]) -> Split:
        whole = [trial.whole for trial in trials]
        groups = _sharing_speech(trials)
        sizes = np.bincount(groups)
        if len(sizes) < self.FEWEST_GROUPS or sizes.max() > len(trials) / 2:
            by_trial = [equal_parts(trial, PARTS_IN_TIME) for trial in trials]
            return _in_turn("chronological", list(zip(*by_trial, strict=True)), whole)
        n_folds = min(self.MOST_FOLDS, len(sizes))
        members = (np.flatnonzero(groups % n_folds == fold) for fold in range(n_folds))
        return _of_whole_trials([[whole[index] for index in own] for own in members], whole)


class InTime(NamedTuple):
    """The same part in time of all trials, as its unbroken stretches."""

    n_folds: int
    shortest: float = 0
    """Seconds, below which a stretch is of no use."""

    def split(self, trials: Sequence[TrialData]) -> Split:
        parts: list[list[Span]] = [[] for _ in range(self.n_folds)]
        pieces = []
        for trial in trials:
            fewest = round(self.shortest * trial.sfreq)
            for part, span in zip(parts, equal_parts(trial, self.n_folds), strict=True):
                stretches = [stretch for stretch in span.stretches() if stretch.size >= fewest]
                part += stretches
                pieces += stretches
        return _in_turn("chronological", parts, pieces)


class EveryFifthTrial(NamedTuple):
    """Five folds. A lone trial is cut in time."""

    and_time: bool = False
    """Test on one fifth in time of those trials, and train on the other fifths of the others."""

    def split(self, trials: Sequence[TrialData]) -> Split:
        in_time = self.and_time or len(trials) == 1
        pieces: list[Span] = []
        places: list[set[int]] = []
        for number, trial in enumerate(trials):
            of_trial = {number % PARTS_IN_TIME} if len(trials) > 1 else set()
            for fifth, span in enumerate(_fifths(trial) if in_time else [trial.whole]):
                pieces.append(span)
                places.append(of_trial | {fifth} if in_time else of_trial)
        folds = [
            Fold(
                train=tuple(index for index, own in enumerate(places) if fold not in own),
                test=tuple(index for index, own in enumerate(places) if own == {fold}),
            )
            for fold in range(PARTS_IN_TIME)
        ]
        return Split("time" if self.and_time else "trials", [[p] for p in pieces], folds, pieces)


class ByWindow(NamedTuple):
    """Windows are dealt into five folds at random. So a decoder can recognise the trial."""

    seconds: float
    seed: int

    def split(self, trials: Sequence[TrialData]) -> Split:
        whole = [trial.whole for trial in trials]
        windows: list[Span] = []
        between: list[Span] = []
        for trial in trials:
            laid = lay_windows(trial.whole, [self.seconds])
            borders = [0, *np.column_stack([laid.starts, laid.stops]).flat, trial.n_samples]
            spans = [Span(trial, int(start), int(stop)) for start, stop in pairwise(borders)]
            windows += spans[1::2]
            between += [span for span in spans[::2] if span.size]
        dealt = np.random.default_rng(self.seed).permutation(len(windows)) % PARTS_IN_TIME
        parts = [[windows[at] for at in np.flatnonzero(dealt == n)] for n in range(PARTS_IN_TIME)]
        folds = [_holding_out([fold], PARTS_IN_TIME + 1) for fold in range(PARTS_IN_TIME)]
        return Split("paper", [*parts, between], folds, whole)


def equal_parts(trial: TrialData, n_parts: int) -> list[Span]:
    borders = np.linspace(0, trial.n_samples, n_parts + 1).round().astype(int).tolist()
    return [Span(trial, start, stop) for start, stop in pairwise(borders)]


def _fifths(trial: TrialData) -> list[Span]:
    """The first ones take the samples that are left over."""
    size, n_longer = divmod(trial.n_samples, PARTS_IN_TIME)
    borders = [part * size + min(part, n_longer) for part in range(PARTS_IN_TIME + 1)]
    return [Span(trial, start, stop) for start, stop in pairwise(borders)]


def _holding_out(parts: Sequence[int], n_parts: int) -> Fold:
    train = tuple(part for part in range(n_parts) if part not in parts)
    return Fold(train, tuple(dict.fromkeys(parts)))


def _in_turn(name: str, parts: Sequence[Part], pieces: Sequence[Span]) -> Split:
    folds = [_holding_out([part], len(parts)) for part in range(len(parts))]
    return Split(name, parts, folds, pieces)


def _of_whole_trials(parts: Sequence[Part], whole: Sequence[Span]) -> Split:
    return _in_turn("leave-one-trial-out" if len(parts) == len(whole) else "trials", parts, whole)


def _sharing_speech(trials: Sequence[TrialData]) -> np.ndarray:
    """(trials,): each one's group, numbered in the order of their first trials."""
    first_heard: dict[str, int] = {}
    links = [(index, index) for index in range(len(trials))]
    for index, trial in enumerate(trials):
        links += [(index, first_heard.setdefault(name, index)) for name in trial.stimuli]
    graph = sparse.coo_array((np.ones(len(links)), tuple(np.transpose(links))))
    return sparse.csgraph.connected_components(graph, directed=False)[1]
