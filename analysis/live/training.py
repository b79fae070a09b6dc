"""A causal decoder, from the trials that a session has finished so far."""

from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...protocols.amplifier.montages import as_sites
from ...protocols.plan import Trial
from ...protocols.session import Session
from ...stimuli.resampling import resample
from ..decoders.attention import Emission, fit_emission
from ..evaluation.decisions import UNUSABLE
from ..io.trials import Attempt, complete_attempts, cut_trial
from ..preprocessing.eeg import CleanTrial, on_sound_clock
from ..preprocessing.envelope_cache import EnvelopeCache
from ..recipes import labelling
from .models import MODELS, SFREQ, LiveModel, TrainingTrial, causal_filter


class Speech(NamedTuple):
    """What can be attended in one trial."""

    targets: list[str]
    envelopes: np.ndarray
    """(samples, targets, ...), as the method has prepared them."""


class LiveDecoder(NamedTuple):
    trained_on: int
    """How many of the session's complete trials, counted as they were played."""
    channels: list[str]
    model: LiveModel
    emission: Emission
    spread: float
    """Of the correlation with unrelated speech, in one window."""
    speech: dict[int, Speech]
    """By trial."""


def centred(eeg: np.ndarray) -> np.ndarray:
    return eeg - eeg.mean(axis=1, keepdims=True) if eeg.shape[1] > 2 else eeg


class Trainer:
    """Reads the session's files, and each trial only once."""

    def __init__(self, session: Session, cache: Path, method: str = "") -> None:
        """The method is the study's, unless one is named."""
        self._kind = MODELS[method or session.live.method]
        self._session, self._cache = session, EnvelopeCache(cache)
        self._cleaned: dict[int, tuple[list[str], CleanTrial] | None] = {}

    @cached_property
    def speech(self) -> dict[int, Speech]:
        found = {}
        for trial in self._session.record.plan.trials:
            own = labelling.trial_envelopes(self._session, trial, self._cache, labelling.SFREQ)
            n = round(trial.duration * SFREQ)
            slow = [resample(x, labelling.SFREQ, SFREQ, beyond="edge")[:n] for x in own.values()]
            padded = np.array([np.pad(x, (0, n - len(x))) for x in slow])
            found[trial.number] = Speech(list(own), self._kind.prepare_speech(padded))
        return found

    def train(self, n_attempts: int) -> LiveDecoder | None:
        """None while there are too few usable trials. Of a repeated one, the later counts."""
        if n_attempts < (fewest := self._session.live.trials):
            return None
        attempts, trials = complete_attempts(self._session)[:n_attempts], {}
        for index, attempt in enumerate(attempts):
            if index not in self._cleaned:
                self._cleaned[index] = self._clean(attempt)
            if found := self._cleaned[index]:
                channels, trials[attempt.plan.number] = found[0], (attempt.plan, found[1])
        labelled = [(t, eeg, self._labels(t, eeg.usable)) for t, eeg in trials.values()]
        labelled = [each for each in labelled if (each[2] != UNUSABLE).sum() >= SFREQ]
        alive = ~np.any([cleaned.dead for _, cleaned, _ in labelled], axis=0)
        if len(labelled) < fewest or not alive.any():
            return None
        examples = []
        for trial, cleaned, labels in labelled:
            eeg = centred(cleaned.eeg[:, alive])
            scaled = eeg / eeg[labels != UNUSABLE].std()
            examples.append(TrainingTrial(scaled, self.speech[trial.number].envelopes, labels))
        names = [name for name, kept in zip(channels, alive, strict=True) if kept]  # pyright: ignore
        sites = as_sites(names, self._session.booth.amplifier.montage)
        model, windows = self._kind.train(examples, sites)
        ignored = [r for window in windows for r in np.delete(window.r, window.attended)]
        emission = fit_emission((window.r, window.attended) for window in windows)
        return LiveDecoder(
            trained_on=len(attempts),
            channels=names,
            model=model,
            emission=emission,
            spread=float(np.std(ignored)) if len(ignored) > 1 else emission.spread,
            speech=self.speech,
        )

    def _clean(self, attempt: Attempt) -> tuple[list[str], CleanTrial] | None:
        """By the software markers, and with nothing from after its end: the booth has no more."""
        wireless = self._session.booth.with_timing(click_channel="", trigger_port="").timing
        if (trial := cut_trial(self._session, attempt, wireless)) is None:
            return None
        past = trial.sound_times <= trial.plan.duration
        trial = replace(trial, eeg=trial.eeg[past], sound_times=trial.sound_times[past])
        filtered = partial(causal_filter, sfreq=trial.sfreq, passband=self._kind.PASSBAND)
        return trial.channels, on_sound_clock(trial, filtered, SFREQ)

    def _labels(self, trial: Trial, usable: np.ndarray) -> np.ndarray:
        labels, targets = np.full(len(usable), UNUSABLE), self.speech[trial.number].targets
        for segment in trial.segments:
            label = UNUSABLE if segment.target is None else targets.index(segment.target)
            labels[round(segment.onset * SFREQ) :] = label
        return np.where(usable, labels, UNUSABLE)
