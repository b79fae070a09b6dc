"""Cross-validate a decoder on two trials, in each of which the other's story is the rival."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ...decoders.cca import EnvelopeCCA
from ...decoders.reconvolution import ReconvolutionCCA
from ...evaluation.chance import variance_inflation
from ...evaluation.decisions import is_right
from ...evaluation.windows import chronological_folds, sliding_correlation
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


def split(run: Run, n_folds: int, shortest: int) -> list[list[Stretch]]:
    """The stretches of each fold: the same part in time of both trials."""
    folds = [chronological_folds(usable, n_folds) for usable in run.usable]
    stretches = [
        [Stretch(s, part) for s in STORIES for part in folds[s][k]] for k in range(n_folds)
    ]
    return [[stretch for stretch in fold if stretch.size >= shortest] for fold in stretches]


def fit(decoder: Decoder, run: Run, stretches: Sequence[Stretch]) -> Decoder:
    def cut(arrays: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [arrays[stretch.story][stretch.samples] for stretch in stretches]

    if not isinstance(decoder, ReconvolutionCCA):
        return decoder.fit(cut(run.eegs), cut(run.envelopes))
    assert run.codes is not None
    return decoder.fit(cut(run.eegs), cut(run.codes), cut(run.envelopes))


def cross_validate(
    decoder: Decoder, run: Run, folds: list[list[Stretch]], lengths: Sequence[int]
) -> Validation:
    """Fit on all folds but one, and decide in windows that slide over that one."""
    decided: dict[int, list[tuple[Stretch, np.ndarray]]] = {length: [] for length in lengths}
    correlations = np.zeros((2, 2))
    for test in folds:
        train = [stretch for fold in folds if fold is not test for stretch in fold]
        correlate = _correlator(fit(decoder, run, train), run)
        for stretch in test:
            correlations[stretch.story] += stretch.size * correlate(stretch, stretch.size)[0, :, 0]
        for length in lengths:
            decided[length] += _decide(correlate, train, test, length, decoder)
    sizes = [sum(p.size for fold in folds for p in fold if p.story == s) for s in STORIES]
    scores = {length: _score(decided[length], length) for length in lengths}
    return Validation(
        {length: score for length, score in scores.items() if score},
        correlations / np.array(sizes)[:, None],
    )


def _correlator(decoder: Decoder, run: Run) -> Callable[[Stretch, int], np.ndarray]:
    """A function that gives (windows, candidates, components) for a stretch and a window length."""
    if isinstance(decoder, ReconvolutionCCA):
        templates = decoder.templates(run.codes or (), run.envelopes)
    else:
        templates = decoder.templates(run.envelopes)
    templates = templates.transpose(1, 0, 2)
    brains = [decoder.transform(eeg)[:, None] for eeg in run.eegs]
    return lambda stretch, length: sliding_correlation(
        brains[stretch.story][stretch.samples], templates[stretch.samples], length, STRIDE
    )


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
    labels = [stretch.story for stretch, d in examples for _ in range(len(d))]
    if min(map(labels.count, STORIES)) >= 2:
        lda = LinearDiscriminantAnalysis(priors=[0.5, 0.5])
        lda.fit(np.vstack([d for _, d in examples]), labels)
        for stretch, d in differences(test):
            yield stretch, is_right(lda.predict_proba(d), stretch.story)


def _score(decided: list[tuple[Stretch, np.ndarray]], length: int) -> Score | None:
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
