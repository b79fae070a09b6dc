"""Ways to divide trials into training and test data.

No fold has a sample on both sides, nor a copy of one, nor speech that it is trained to find.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations_with_replacement, pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..trials import Span, TrialData
from .sharing import Sharing
from .windows import lay_windows

MOST_FOLDS = 100  # each costs a decoder, and a little more training data gains nothing
PARTS_IN_TIME = 5
SHORTEST_PART = 2.5  # seconds, where there may be more of them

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
    repeated: Mapping[TrialData, np.ndarray] = field(default_factory=dict)
    """Samples that copy earlier ones, so that their decisions are no further evidence."""
    has_sharing: bool = False
    notes: Sequence[str] = ()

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

    def moved_to(self, trials: Sequence[TrialData]) -> "Split":
        """The same folds, of the same trials after another preprocessing."""
        others = dict(zip(self.trials, trials, strict=True))

        def moved(span: Span) -> Span:
            other = others[span.trial]
            ratio = other.n_samples / span.trial.n_samples
            return Span(other, round(span.start * ratio), round(span.stop * ratio))

        repeated = {}
        for trial, is_repeated in self.repeated.items():
            n_samples = others[trial].n_samples
            repeated[others[trial]] = is_repeated[
                np.arange(n_samples) * trial.n_samples // n_samples
            ]
        parts = [list(map(moved, part)) for part in self.parts]
        return replace(self, parts=parts, pieces=list(map(moved, self.pieces)), repeated=repeated)


class Splitter(Protocol):
    def split(self, trials: Sequence[TrialData]) -> Split: ...


class ByTrial(NamedTuple):
    """Each trial in turn, with all that share its EEG or speech. Of very many, neighbours too.

    A lone trial is cut in time, and so are trials that mostly share.
    """

    most_folds: int = MOST_FOLDS
    fewest_groups: int = 2
    most_parts: int = 20
    """In time. Each is a share of the speech that is lost to training, as well as of the EEG."""

    def split(self, trials: Sequence[TrialData]) -> Split:
        sharing, whole = Sharing(trials), [trial.whole for trial in trials]
        if not _has_groups(sharing, self.fewest_groups):
            fitting = int(trials[0].n_samples / trials[0].sfreq / SHORTEST_PART)
            n_parts = max(PARTS_IN_TIME, min(self.most_parts, fitting) * (len(trials) > 1))
            parts, notes = sharing.in_time(n_parts), _cut_in_time(sharing, n_parts)
            return _in_turn("chronological", parts, whole, sharing, notes)
        groups = np.arange(sharing.groups.max() + 1)
        members = (
            np.flatnonzero(np.isin(sharing.groups, own))
            for own in np.array_split(groups, min(self.most_folds, len(groups)))
        )
        parts = [[whole[index] for index in own] for own in members]
        name = "leave-one-trial-out" if len(parts) == len(trials) else "trials"
        return _in_turn(name, parts, whole, sharing, _held_together(sharing))


class AcrossVisits(NamedTuple):
    """Each visit is tested with what another has taught, but for the speech that they share."""

    visits: Mapping[str, object]
    """By trial."""
    teachers: Mapping[Any, object]
    """For each visit, the one to train on."""

    def split(self, trials: Sequence[TrialData]) -> Split:
        usual = ByTrial(most_folds=2 * PARTS_IN_TIME, most_parts=2 * PARTS_IN_TIME).split(trials)
        parts: dict[tuple[int, object], list[Span]] = {}
        for number, spans in enumerate(usual.parts):
            for span in spans:
                parts.setdefault((number, self.visits[span.trial.name]), []).append(span)
        folds = []
        for test, (number, visit) in enumerate(parts):
            teaches = (own == self.teachers[visit] and n != number for n, own in parts)
            folds.append(Fold(tuple(np.flatnonzero(list(teaches)).tolist()), (test,)))
        return replace(usual, name="across visits", parts=list(parts.values()), folds=folds)


class InTime(NamedTuple):
    """The same part in time of all trials, as its unbroken stretches."""

    n_folds: int
    shortest: float = 0
    """Seconds, below which a stretch is of no use."""

    def split(self, trials: Sequence[TrialData]) -> Split:
        sharing, fewest = Sharing(trials), round(self.shortest * trials[0].sfreq)
        parts = [
            [stretch for span in part for stretch in span.stretches() if stretch.size >= fewest]
            for part in sharing.in_time(self.n_folds)
        ]
        return _in_turn("chronological", parts, _in_order(parts, trials), sharing, [])


class EveryFifthTrial(NamedTuple):
    """Five folds. Trials that share go together, and are cut in time where `ByTrial` would."""

    and_time: bool = False
    """Test on one fifth in time of those trials, and train on the other fifths of the others."""

    def split(self, trials: Sequence[TrialData]) -> Split:
        sharing = Sharing(trials)
        has_groups = _has_groups(sharing, 2)
        groups = sharing.groups if has_groups else range(len(trials))
        places: dict[Span, set[int]] = {trial.whole: set() for trial in trials}
        if self.and_time or not has_groups:
            fifths = enumerate(sharing.in_time(PARTS_IN_TIME, each_trial=self.and_time))
            places = {span: {fifth} for fifth, spans in fifths for span in spans}
        if has_groups or (self.and_time and len(trials) > 1):
            of_trial = dict(zip(trials, groups, strict=True))
            for span, own in places.items():
                own.add(int(of_trial[span.trial]) % PARTS_IN_TIME)
        pieces = _in_order([list(places)], trials)
        folds = [
            Fold(
                train=tuple(n for n, piece in enumerate(pieces) if fold not in places[piece]),
                test=tuple(n for n, piece in enumerate(pieces) if places[piece] == {fold}),
            )
            for fold in range(PARTS_IN_TIME)
        ]
        name = "time" if self.and_time else "trials" if has_groups else "chronological"
        notes = _held_together(sharing) if has_groups else _cut_in_time(sharing, PARTS_IN_TIME)
        return Split(
            name,
            [[p] for p in pieces],
            folds,
            pieces,
            sharing.repeated_eeg(),
            bool(sharing.links),
            notes,
        )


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


def _has_groups(sharing: Sharing, fewest: int) -> bool:
    """Enough of them, and none with most of the trials."""
    sizes = np.bincount(sharing.groups)
    return len(sizes) >= fewest and sizes.max() <= sizes.sum() / 2


def _held_together(sharing: Sharing) -> list[str]:
    if sharing.groups.max() + 1 == len(sharing.groups):
        return []
    return [f"Some trials share {sharing.in_words}, and are held out together."]


def _cut_in_time(sharing: Sharing, n_parts: int) -> list[str]:
    if len(sharing.groups) == 1:
        return [f"There is one trial, so it is split into {n_parts} folds in time."]
    if not _held_together(sharing):
        return []
    return [
        f"Most trials share {sharing.in_words}. So they are split into {n_parts} folds in "
        "time, and what they share is held out together."
    ]


def _in_order(parts: Sequence[Part], trials: Sequence[TrialData]) -> list[Span]:
    places = {trial: place for place, trial in enumerate(trials)}
    spans = (span for part in parts for span in part)
    return sorted(spans, key=lambda span: (places[span.trial], span.start))


def _holding_out(parts: Sequence[int], n_parts: int) -> Fold:
    train = tuple(part for part in range(n_parts) if part not in parts)
    return Fold(train, tuple(dict.fromkeys(parts)))


def _in_turn(
    name: str, parts: Sequence[Part], pieces: Sequence[Span], sharing: Sharing, notes: list[str]
) -> Split:
    folds = [_holding_out([part], len(parts)) for part in range(len(parts))]
    return Split(name, parts, folds, pieces, sharing.repeated_eeg(), bool(sharing.links), notes)
