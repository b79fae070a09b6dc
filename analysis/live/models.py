"""The two methods that can run live. Each learns from whole trials, and scores the last second."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from scipy import signal

from ..decoders.arrays import joint_correlation
from ..decoders.folds import Folds, Weights
from ..decoders.whitened import Filters, fit_filters, products, speech_features
from ..evaluation.decisions import UNUSABLE, ScoredWindow, decide
from ..evaluation.responses import standardised
from ..preprocessing import channels

SFREQ = 64
LAGS = range(SFREQ // 4 + 1)


class Passband(NamedTuple):
    low: float
    high: float
    order: int
    """Of the low-pass."""


NARROW, BROAD = Passband(1, 9, 4), Passband(0.5, 20, 8)


class TrainingTrial(NamedTuple):
    eeg: np.ndarray
    speech: np.ndarray
    """As `prepare_speech` gives it."""
    labels: np.ndarray

    @property
    def known(self) -> np.ndarray:
        return self.labels != UNUSABLE

    def attended(self, speech: np.ndarray) -> np.ndarray:
        """Of (samples, targets, ...). Zero where nothing is known."""
        return (speech[np.arange(len(self.labels)), self.labels].T * self.known).T


def causal_filter(x: np.ndarray, sfreq: float, passband: Passband = NARROW) -> np.ndarray:
    """Along the last axis."""
    return np.asarray(signal.sosfilt(_sections(sfreq, passband), x - x[..., :1]))


@cache
def _sections(sfreq: float, passband: Passband) -> Any:
    low, high, order = passband
    sections: list[Any] = [signal.butter(2, low, "high", fs=sfreq, output="sos")]
    if high < sfreq / 2:
        sections.append(signal.butter(order, high, fs=sfreq, output="sos"))
    return np.vstack(sections)


@dataclass(frozen=True)
class BackwardModel:
    weights: Weights
    PASSBAND: ClassVar = NARROW

    @staticmethod
    def prepare_speech(envelopes: np.ndarray) -> np.ndarray:
        """From (targets, samples). They pass the EEG's filter, so that its delay cancels."""
        return causal_filter(envelopes, SFREQ).T.astype(np.float32)

    @classmethod
    def train(
        cls, trials: Sequence[TrainingTrial], _names: list[str]
    ) -> tuple[Self, list[ScoredWindow]]:
        """Also each second's scores, by a model that has not seen its trial."""
        eegs = [trial.eeg * trial.known[:, None] for trial in trials]
        goals = [trial.attended(standardised(trial.speech)) for trial in trials]
        held_out = [(index,) for index in range(len(trials))]
        *others, whole = Folds(eegs, goals, LAGS, "ledoit-wolf").each_without([*held_out, ()])
        windows = []
        for trial, eeg, weights in zip(trials, eegs, others, strict=True):
            windows += decide(weights.reconstruct(eeg), trial.speech, trial.labels, SFREQ)
        return cls(whole), windows

    def scores(self, eeg: np.ndarray, speech: np.ndarray) -> np.ndarray:
        """(targets,). Both end now, and the EEG holds one second and the `LAGS`."""
        answered = speech[-len(eeg) :][:SFREQ, :, None]
        return joint_correlation(self.weights.reconstruct(eeg)[:SFREQ, None], answered, SFREQ)[0]


@dataclass(frozen=True)
class WhitenedModel:
    """The method "best". It looks only at the past of EEG and speech, so it needs no change."""

    filters: Filters
    PASSBAND: ClassVar = BROAD

    @staticmethod
    def prepare_speech(envelopes: np.ndarray) -> np.ndarray:
        return np.stack([speech_features(envelope) for envelope in envelopes], axis=1)

    @classmethod
    def train(
        cls, trials: Sequence[TrainingTrial], names: list[str]
    ) -> tuple[Self, list[ScoredWindow]]:
        eyes, windows = channels.find(channels.BESIDE_THE_EYES, names).columns, []
        parts = [
            products(trial.eeg, trial.attended(trial.speech), np.flatnonzero(trial.known), SFREQ)
            for trial in trials
        ]
        for index, (eeg, speech, labels) in enumerate(trials):
            filters = fit_filters(parts[:index] + parts[index + 1 :], SFREQ, eyes)
            windows += decide(filters.transform(eeg), filters.templates(speech), labels, SFREQ)
        return cls(fit_filters(parts, SFREQ, eyes)), windows

    def scores(self, eeg: np.ndarray, speech: np.ndarray) -> np.ndarray:
        templates = self.filters.templates(speech[-2 * SFREQ :])[-SFREQ:]
        return joint_correlation(self.filters.transform(eeg)[-SFREQ:], templates, SFREQ)[0]


LiveModel = BackwardModel | WhitenedModel
MODELS: dict[str, type[LiveModel]] = {"backward": BackwardModel, "best": WhitenedModel}
