"""Decode a participant by what the method "best" has learnt from everyone else."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...decoders.whitened import Filters, Products
from ...evaluation.evaluate import evaluate
from ...evaluation.splitters import Fold, Split
from ...io.units import Unit
from ...results import Result, packed, unpacked
from ...trials import Span
from ..method import Advance, Method, Ways
from .decoder import Whitened
from .planning import ALL, OTHERS, planned

FEWEST_SHARED = 0.5  # of a participant's channels, which another's recording has to have too
LESSONS = "lessons"


class HeardSpeech(NamedTuple):
    stimuli: list[str]
    part: int | None
    """Which part in time of those stimuli. None for all of them."""

    def overlaps(self, other: "HeardSpeech") -> bool:
        same_time = self.part == other.part or None in (self.part, other.part)
        return same_time and not set(self.stimuli).isdisjoint(other.stimuli)


class Lessons:
    """All that another participant's decoder needs to learn from one session."""

    def __init__(self, participant: str, data: bytes) -> None:
        self.participant = participant
        facts, (self._eeg, self._cross, self._speech, self._n_samples) = unpacked(data)
        self.channels, self.sfreq = facts["channels"], facts["sfreq"]
        self._heard = [HeardSpeech(*each) for each in facts["heard"]]

    def without(self, tested: Sequence[HeardSpeech]) -> Products | None:
        kept = [not any(map(own.overlaps, tested)) for own in self._heard]
        if not (n_samples := self._n_samples[kept].sum()):
            return None
        cross, speech = (
            each[kept].sum(axis=0, dtype=float) for each in (self._cross, self._speech)
        )
        return Products(n_samples * self._eeg.astype(float), cross, speech, n_samples)


def lessons(decoder: Whitened) -> Result:
    """The EEG's own products know nothing of the speech, so all spans share their mean."""
    whole, spans = Products.total(decoder.sums.values()), decoder.by_span
    facts = {
        "channels": [name.lower() for name in decoder.first.channels],
        "sfreq": decoder.first.sfreq,
        "heard": [_heard(each.part, each.span) for each in spans],
    }
    arrays = [
        (whole.eeg / whole.n_samples).astype(np.float32),
        np.array([each.cross for each in spans]),
        np.array([each.speech for each in spans]),
        np.array([each.n_samples for each in spans]),
    ]
    return Result(attachments={LESSONS: packed(facts, arrays)})


def by_the_others(method: Method, results: Mapping[Unit, Result]) -> dict[Unit, Method]:
    every = [Lessons(unit.participant, own.attachments[LESSONS]) for unit, own in results.items()]
    methods = {}
    for unit in results:
        if others := [each for each in every if each.participant != unit.participant]:
            run = partial(_run, others=others)
            methods[unit] = replace(method, run=run, also=(), is_slow=True, follow_up=None)
    return methods


class TaughtByOthers(Whitened):
    """It uses the channels that all its teachers have, and no speech that it is tested on."""

    def __init__(self, split: Split, others: Sequence[Lessons]) -> None:
        super().__init__(replace(split, parts=()))  # it learns nothing from this session
        self.split = split
        own = [name.lower() for name in self.first.channels]
        self.columns = list(range(len(own)))
        self.teachers: list[Lessons] = []
        for other in others:
            shared = [column for column in self.columns if own[column] in other.channels]
            if len(shared) >= FEWEST_SHARED * len(own) and other.sfreq == self.first.sfreq:
                self.columns = shared
                self.teachers.append(other)
        self._names = [own[column] for column in self.columns]

    def filters(self, fold: Fold) -> Filters | None:
        split = self.split
        tested = [_heard(part, span) for part in fold.test for span in split.parts[part]]
        parts = []
        for teacher in self.teachers:
            if unheard := teacher.without(tested):
                columns = list(map(teacher.channels.index, self._names))
                parts.append(unheard.remixed(self.picking(len(teacher.channels), columns)))
        return self.filters_from(parts, self.columns)


def _heard(part: int, span: Span) -> HeardSpeech:
    return HeardSpeech(sorted(span.trial.stimuli), None if span == span.trial.whole else part)


def _run(method: Method, ways: Ways, progress: Advance, others: Sequence[Lessons]) -> Result:
    decoder = TaughtByOthers(method.splitter.split(ways[method.preprocessing].trials), others)
    evaluation = evaluate(decoder, method.windows)
    if evaluation.decisions.empty:
        note = (
            "No decoder could be trained on the others: none has other speech, the same rate "
            "and mostly the same channels."
        )
        return Result(notes=[note])
    n_others = len({teacher.participant for teacher in decoder.teachers})
    names = [decoder.first.channels[column] for column in decoder.columns]
    return planned(evaluation, OTHERS, ALL, n_others, names)
