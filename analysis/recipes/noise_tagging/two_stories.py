"""Cross-validate a decoder on two trials, each against the other's story."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from ...decoders.cca import EnvelopeCCA
from ...decoders.discriminant import linear_discriminant
from ...decoders.lagged import pooled
from ...decoders.reconvolution import ReconvolutionCCA
from ...evaluation.chance import variance_inflation
from ...evaluation.decisions import is_right
from ...evaluation.windows import SlidingCorrelation, chronological_folds
from ...threads import MOST_THREADS, in_threads
from ..lab_decoders import LabDecoder

STRIDE = 2
STORIES = (0, 1)


class ReconstructingDecoder:
    """A lab's decoder, as a CCA with one component whose templates are the envelopes themselves."""

    def __init__(self, decoder: LabDecoder, sfreq: float) -> None:
        self._decoder, self._sfreq = decoder, sfreq

    def fit(self, eegs: Sequence[np.ndarray], envelopes: Sequence[np.ndarray]) -> Self:
        self._reconstruct = self._decoder.fit(self._sfreq, eegs, envelopes)
        return self

    def transform(self, eeg: np.ndarray) -> np.ndarray:
        return self._reconstruct(eeg)[:, None]

    def templates(self, envelopes: Sequence[np.ndarray]) -> np.ndarray:
        return np.array(envelopes)[:, :, None]


Decoder = EnvelopeCCA | ReconvolutionCCA | ReconstructingDecoder


@dataclass(frozen=True)
class Run:
    """Each field has one array per story, and all are equally long."""

    eegs: Sequence[np.ndarray]
    """The EEG while that story was attended."""
    usable: Sequence[np.ndarray]
    envelopes: Sequence[np.ndarray]
    codes: Sequence[np.ndarray] | None


class Stretch(NamedTuple):
    """An unbroken part of the trial in which `story` was attended."""

    story: int
    samples: slice

    @property
    def size(self) -> int:
        return self.samples.stop - self.samples.start


Decided = list[tuple[Stretch, np.ndarray]]
"""Stretches, each with whether each of its windows was decided right."""


class Score(NamedTuple):
    accuracy: float
    n_windows: int
    """Those that do not overlap."""
    inflation: float
    """As `Accuracy` has it."""


class Validation(NamedTuple):
    scores: dict[int, Score]
    """By window length in samples. A length that does not fit is absent."""
    correlations: np.ndarray
    """(story attended, candidate): the first component's, on held-out EEG."""
    fit_on_all: Callable[[], Decoder]


def split(run: Run, n_folds: int, shortest: int) -> list[list[Stretch]]:
    """The stretches of each fold: the same part in time of both trials."""
    folds = [chronological_folds(usable, n_folds) for usable in run.usable]
    stretches = [
        [Stretch(s, part) for s in STORIES for part in folds[s][k]] for k in range(n_folds)
    ]
    return [[stretch for stretch in fold if stretch.size >= shortest] for fold in stretches]


def _fitting(decoder: Decoder, run: Run, folds: list[list[Stretch]]) -> Callable[..., Decoder]:
    """A function that gives a new decoder, fitted without the fold of that index, if any."""

    def cut(arrays: Sequence[np.ndarray], stretches: Iterable[Stretch]) -> list[np.ndarray]:
        return [arrays[stretch.story][stretch.samples] for stretch in stretches]

    every = list(chain(*folds))
    if isinstance(decoder, ReconstructingDecoder):
        return lambda held_out=None: copy(decoder).fit(
            *(cut(arrays, _training(folds, held_out)) for arrays in (run.eegs, run.envelopes))
        )
    envelopes = cut(run.envelopes, every)
    if isinstance(decoder, ReconvolutionCCA):
        # Which runs are long follows from the code alone, so all folds share that.
        sizes = [stretch.size for stretch in every]
        stimuli = decoder.learn_events(cut(run.codes or (), every), envelopes, sizes)
    else:
        stimuli = [envelope[:, None] for envelope in envelopes]
    each = in_threads(
        lambda index: decoder.covariances(cut(run.eegs, [every[index]]), [stimuli[index]]),
        range(len(every)),
    )
    owners = [index for index, fold in enumerate(folds) for _ in fold]
    return lambda held_out=None: copy(decoder).fit_covariances(
        pooled([part for part, owner in zip(each, owners, strict=True) if owner != held_out])
    )


def _training(folds: list[list[Stretch]], held_out: int | None) -> list[Stretch]:
    return [stretch for index, fold in enumerate(folds) if index != held_out for stretch in fold]


def cross_validate(
    decoder: Decoder, run: Run, folds: list[list[Stretch]], lengths: Sequence[int]
) -> Validation:
    """Fit on all folds but one, and decide in windows that slide over that one."""
    correlations, fit = np.zeros((2, 2)), _fitting(decoder, run, folds)

    def of_fold(index: int) -> tuple[list[np.ndarray], dict[int, Decided]]:
        train, test, correlate = _training(folds, index), folds[index], _correlator(fit(index), run)
        whole = [correlate(stretch, stretch.size)[0, :, 0] for stretch in test]
        return whole, {n: list(_decide(correlate, train, test, n, decoder)) for n in lengths}

    # A lab's code need not be safe in threads.
    most = 1 if isinstance(decoder, ReconstructingDecoder) else MOST_THREADS
    decided: dict[int, Decided] = {length: [] for length in lengths}
    found = in_threads(of_fold, range(len(folds)), most)
    for test, (whole, by_length) in zip(folds, found, strict=True):
        for stretch, r in zip(test, whole, strict=True):
            correlations[stretch.story] += stretch.size * r
        for length in lengths:
            decided[length] += by_length[length]
    sizes = [sum(p.size for fold in folds for p in fold if p.story == s) for s in STORIES]
    scores = {length: _score(decided[length], length) for length in lengths}
    return Validation(
        {length: score for length, score in scores.items() if score},
        correlations / np.array(sizes)[:, None],
        fit,
    )


def _correlator(decoder: Decoder, run: Run) -> Callable[[Stretch, int], np.ndarray]:
    """A function that gives (windows, candidates, components) for a stretch and a window length."""
    if isinstance(decoder, ReconvolutionCCA):
        templates = decoder.templates(run.codes or (), run.envelopes)
    else:
        templates = decoder.templates(run.envelopes)
    templates = templates.transpose(1, 0, 2)
    brains = [decoder.transform(eeg)[:, None] for eeg in run.eegs]

    @cache
    def sliding(story: int, start: int, stop: int) -> SlidingCorrelation:
        return SlidingCorrelation(brains[story][start:stop], templates[start:stop])

    def correlate(stretch: Stretch, length: int) -> np.ndarray:
        story, samples = stretch
        return sliding(story, samples.start, samples.stop).in_windows(length, STRIDE)

    return correlate


def _decide(
    correlate: Callable[[Stretch, int], np.ndarray],
    train: list[Stretch],
    test: list[Stretch],
    length: int,
    decoder: Decoder,
) -> Iterator[tuple[Stretch, np.ndarray]]:
    """Each test stretch that a window fits in, with whether each window was decided right."""

    def differences(stretches: list[Stretch]) -> list[tuple[Stretch, np.ndarray]]:
        found = [(p, correlate(p, length)) for p in stretches if p.size >= length]
        return [(stretch, r[:, 0] - r[:, 1]) for stretch, r in found]

    if not isinstance(decoder, EnvelopeCCA):
        for stretch in (stretch for stretch in test if stretch.size >= length):
            yield stretch, is_right(correlate(stretch, length)[:, :, 0], stretch.story)
        return
    examples = differences(train)
    by_story = [[d for stretch, d in examples if stretch.story == story] for story in STORIES]
    if min(sum(map(len, each)) for each in by_story) >= 2:
        scores = linear_discriminant(*map(np.vstack, by_story))
        for stretch, d in differences(test):
            yield stretch, is_right(scores(d), stretch.story)


def _score(decided: Decided, length: int) -> Score | None:
    """Both stories weigh the same, so that chance is one half even if one has lost windows."""
    accuracies = []
    for story in STORIES:
        right = [windows for stretch, windows in decided if stretch.story == story]
        if not right:
            return None
        accuracies.append(np.mean(np.concatenate(right)))
    n_windows = sum(stretch.size // length for stretch, _ in decided)
    in_order = sorted(decided, key=lambda each: each[0].story)
    apart = np.concatenate([windows[:: max(1, length // STRIDE)] for _, windows in in_order])
    return Score(float(np.mean(accuracies)), n_windows, variance_inflation(apart))
