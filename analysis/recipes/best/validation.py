"""Cross-validation in which no decoder is tested on speech that it has learnt from."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from ...decoders.whitened import Filters, Products, fit_filters, products
from ...evaluation.decisions import UNUSABLE
from ...preprocessing import channels
from ...threads import in_threads
from ..competing.eeg import PreparedTrial
from .result import HeardSpeech, Piece, TrainingData
from .trials import BroadbandTrials

MOST_FOLDS = 10
FEWEST_GROUPS = 3  # of trials, so that a choice inside the training folds has some to hold out
PARTS_IN_TIME = 5


class Span(NamedTuple):
    """Some samples of one trial."""

    trial: int
    rows: slice
    heard: HeardSpeech
    fold: int


class HeldOut(NamedTuple):
    """What `decide` takes."""

    trials: list[PreparedTrial]
    """With the templates in place of their `envelopes`."""
    components: list[np.ndarray]


def split(trials: Sequence[PreparedTrial]) -> tuple[str, list[Span]]:
    """Trials that share speech are held out together. If most do, each is cut into parts in time.

    The split's name comes first.
    """
    linked = np.array([[bool(a.stimuli & b.stimuli) for a in trials] for b in trials])
    n_groups, groups = csgraph.connected_components(linked, directed=False)
    if n_groups >= FEWEST_GROUPS and np.bincount(groups).max() <= len(trials) / 2:
        n_folds, spans = min(MOST_FOLDS, n_groups), []
        for index, (trial, group) in enumerate(zip(trials, groups.tolist(), strict=True)):
            heard, rows = HeardSpeech(frozenset(trial.stimuli), None), slice(0, len(trial.attended))
            spans.append(Span(index, rows, heard, group % n_folds))
        return "leave-one-trial-out" if n_folds == len(trials) else "trials", spans
    spans = []
    for index, trial in enumerate(trials):
        ends = np.linspace(0, len(trial.attended), PARTS_IN_TIME + 1).round().astype(int).tolist()
        spans += [
            Span(
                index,
                slice(*ends[part : part + 2]),
                HeardSpeech(frozenset(trial.stimuli), part),
                part,
            )
            for part in range(PARTS_IN_TIME)
        ]
    return "chronological", spans


class CrossValidation:
    def __init__(self, data: BroadbandTrials) -> None:
        self.data, self.sfreq = data, data.result.sfreq
        data.result.split, self.spans = split(data.trials)
        self.folds = range(max(span.fold for span in self.spans) + 1)
        self.every_channel = list(range(len(data.channels)))

    @property
    def products(self) -> list[Products]:
        """Of each fold, from the EEG without blinks."""
        return self._learnt[0]

    def training_data(self) -> TrainingData:
        whole, data = Products.total(self.products), self.data
        eeg = (whole.eeg / whole.n_samples).astype(np.float32)
        return TrainingData(
            data.result.participant, data.channels, self.sfreq, eeg, self._learnt[1]
        )

    def products_of(self, eegs: Sequence[np.ndarray], share: float = 1) -> list[Products]:
        """Of each fold, from the first `share` of what is usable in each of its spans."""
        return self._sum_up(eegs, share)[0]

    def fit(self, parts: Sequence[Products], columns: list[int], *held_out: int) -> Filters:
        """On those channels alone. The filters still take EEG of all of them."""
        mixing = self.data.reference(columns)
        train = [part.remixed(mixing) for fold, part in enumerate(parts) if fold not in held_out]
        sites = self.data.result.sites([self.data.channels[column] for column in columns])
        return fit_on(sites, train, self.sfreq, mixing)

    def held_out(
        self, eegs: Sequence[np.ndarray], parts: Sequence[Products], columns: list[int]
    ) -> HeldOut:
        known = [fold for fold in self.folds if parts[fold].n_samples]
        tested = known if len(known) > 1 else []
        fitted = in_threads(lambda fold: self.fit(parts, columns, fold), tested)
        return self.apply(eegs, dict(zip(tested, fitted, strict=True)))

    def apply(self, eegs: Sequence[np.ndarray], filters: Mapping[int, Filters]) -> HeldOut:
        """`filters` are by the fold that they decode. Other folds are left out."""
        found = HeldOut([], [])
        size = max((len(each.weights) for each in filters.values()), default=1)
        for trial, eeg, spans in self.by_trial(eegs):
            components = np.zeros((len(eeg), size), dtype=np.float32)
            templates = np.zeros((len(eeg), len(trial.targets), size), dtype=np.float32)
            attended = np.full(len(eeg), UNUSABLE)
            for _, rows, _, fold in (span for span in spans if span.fold in filters):
                components[rows], templates[rows] = filters[fold].within(eeg, trial.envelopes, rows)
                attended[rows] = trial.attended[rows]
            found.trials.append(trial._replace(envelopes=templates, attended=attended))
            found.components.append(components)
        return found

    def by_trial(
        self, eegs: Sequence[np.ndarray]
    ) -> Iterator[tuple[PreparedTrial, np.ndarray, list[Span]]]:
        for index, trial in enumerate(self.data.trials):
            yield trial, eegs[index], [span for span in self.spans if span.trial == index]

    @cached_property
    def _learnt(self) -> tuple[list[Products], list[Piece]]:
        return self._sum_up(self.data.eegs, 1)

    def _sum_up(
        self, eegs: Sequence[np.ndarray], share: float
    ) -> tuple[list[Products], list[Piece]]:
        by_fold: dict[int, Products] = {}
        pieces = []
        for trial, eeg, spans in self.by_trial(eegs):
            known = trial.attended != UNUSABLE
            features = trial.envelopes[np.arange(len(known)), trial.attended] * known[:, None]
            for _, span, heard, fold in spans:
                rows = span.start + np.flatnonzero(known[span])
                new = products(eeg, features, rows[: round(share * len(rows))], self.sfreq)
                by_fold[fold] = Products.total([by_fold[fold], new]) if fold in by_fold else new
                compact = new.cross.astype(np.float32), new.speech.astype(np.float32)
                pieces.append(Piece(heard, fold, *compact, new.n_samples))
        return [by_fold[fold] for fold in self.folds], pieces


def fit_on(
    names: list[str], parts: Sequence[Products], sfreq: float, mixing: np.ndarray
) -> Filters:
    """`parts` are of the channels `names`, which `mixing` makes from the EEG to be decoded."""
    filters = fit_filters(parts, sfreq, channels.find(channels.BESIDE_THE_EYES, names).columns)
    return filters._replace(of_eeg=mixing @ filters.of_eeg)
