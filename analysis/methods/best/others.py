"""Decode a participant by what the method "best" has learnt from everyone else."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...decoders.whitened import Filters, Products
from ...evaluation.evaluate import evaluate
from ...evaluation.repeats import RepeatFinder
from ...evaluation.sharing import SAME_SPEECH
from ...evaluation.splitters import Fold, Split
from ...io.units import Unit
from ...results import Result, packed, unpacked
from ..method import Advance, Method, Ways
from .decoder import Whitened
from .planning import ALL, OTHERS, planned

FEWEST_SHARED = 0.5  # of a participant's channels, which another's recording has to have too
LESSONS = "lessons"


class Lessons:
    """All that another participant's decoder needs to learn from one session."""

    def __init__(self, participant: str, data: bytes) -> None:
        self.participant = participant
        facts, (self._eeg, self._cross, self._speech, self._n_samples, *heard) = unpacked(data)
        self.channels, self.sfreq = facts["channels"], facts["sfreq"]
        self.heard = heard
        """The attended envelope of each span."""

    def without(self, spans: Collection[int]) -> Products | None:
        kept = [span not in spans for span in range(len(self.heard))]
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
    }
    arrays = [
        (whole.eeg / whole.n_samples).astype(np.float32),
        np.array([each.cross for each in spans]),
        np.array([each.speech for each in spans]),
        np.array([each.n_samples for each in spans]),
        *(each.span.attended.astype(np.float32) for each in spans),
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
        self._knowing = _knowing_the_speech(split, self.teachers)

    def filters(self, fold: Fold) -> Filters | None:
        knowing = set().union(*(self._knowing[part] for part in fold.test))
        parts = []
        for teacher in self.teachers:
            if unheard := teacher.without({span for who, span in knowing if who is teacher}):
                columns = list(map(teacher.channels.index, self._names))
                parts.append(unheard.remixed(self.picking(len(teacher.channels), columns)))
        return self.filters_from(parts, self.columns)


def _knowing_the_speech(
    split: Split, teachers: Sequence[Lessons]
) -> list[set[tuple[Lessons, int]]]:
    """For each part, the teachers' spans that have heard some of its speech."""
    finder = RepeatFinder(split.trials[0].sfreq, SAME_SPEECH)
    parts_with: list[set[int]] = []  # for each of the finder's signals
    for part, spans in enumerate(split.parts):
        for own in (x[span.rows] for span in spans for x in span.trial.envelopes.values()):
            parts_with.append({part})
            for repeat in finder.add(own):
                parts_with[repeat.source].add(part)
    knowing: list[set[tuple[Lessons, int]]] = [set() for _ in split.parts]
    for teacher in teachers:
        for number, envelope in enumerate(teacher.heard):
            for part in set().union(*(parts_with[x.source] for x in finder.look_up(envelope))):
                knowing[part].add((teacher, number))
    return knowing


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
