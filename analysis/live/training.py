"""A causal decoder, from the trials that a session has finished so far."""

from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...protocols.session import Session
from ..decoders.attention import Emission, fit_emission
from ..evaluation.evaluate import evaluate
from ..features.envelopes import FeatureCache
from ..io.session_trials import Attempt, complete_attempts, cut_trial
from ..io.units import SessionUnit, session_speech
from ..preprocessing.choices import USUAL_ENVELOPE
from ..preprocessing.labelling import side_by_side, with_a_rival
from ..preprocessing.leaks import LeakEvidence, TooMuchLeakError
from ..preprocessing.prepare import Prepared, prepare
from ..statistics.switches import WINDOW
from ..trials import UNUSABLE, TrialData
from .models import MODELS, SFREQ, Scores


class Candidates(NamedTuple):
    """What can be attended in one trial."""

    targets: list[str]
    envelopes: np.ndarray
    """(samples, targets, ...), as the method takes them."""


class LiveDecoder(NamedTuple):
    trained_on: int
    """How many of the session's complete trials, counted as they were played."""
    channels: list[str]
    mixing: np.ndarray
    """(channels, channels): it removes any leak of the sound, and the channels' average."""
    band: tuple[float, float, int]
    scores: Scores
    emission: Emission
    spread: float
    """Of the correlation with unrelated speech, in one window."""
    speech: dict[int, Candidates]
    """By trial."""


class Trainer:
    """Reads the session's files, and each trial only once."""

    def __init__(self, session: Session, cache: Path, method: str = "") -> None:
        """The method is the study's, unless one is named."""
        self._method = MODELS[method or session.live.method]
        self._session = session
        self._speech_of = partial(session_speech, session, FeatureCache(cache))
        self._prepared: list[Prepared | None] = []

    @cached_property
    def speech(self) -> dict[int, Candidates]:
        found = {}
        for plan in self._session.record.plan.trials:
            speech = self._speech_of(plan, (USUAL_ENVELOPE,))
            n_samples = round(plan.duration * SFREQ)
            envelopes = side_by_side(
                speech.features[USUAL_ENVELOPE], USUAL_ENVELOPE.sfreq, SFREQ, n_samples
            )
            found[plan.number] = Candidates(
                with_a_rival(speech.targets), self._method.speech(envelopes)
            )
        return found

    def train(self, n_attempts: int) -> LiveDecoder | None:
        """None while there are too few usable trials. Of a repeated one, the later counts."""
        if n_attempts < (fewest := self._session.live.trials):
            return None
        attempts = complete_attempts(self._session)[:n_attempts]
        self._prepared += map(self._prepare, attempts[len(self._prepared) :])
        latest = {each.trials[0].name: each for each in self._prepared[: len(attempts)] if each}
        usable = [x for x in latest.values() if np.sum(x.trials[0].label != UNUSABLE) >= SFREQ]
        if len(usable) < fewest:
            return None
        working = [set(each.findings.tables["channels"]["channel"]) for each in usable]
        names = usable[0].trials[0].channels
        alive = [at for at, name in enumerate(names) if all(name in own for own in working)]
        if not alive or (mixing := _mixing(usable, alive)) is None:
            return None
        trials = [_scaled(each.trials[0], alive, mixing) for each in usable]
        decoder, scores = self._method.train(trials)
        held_out = evaluate(decoder, [WINDOW])
        labelled = zip(held_out.scores, held_out.decisions["label"], strict=True)
        windows = [(r[~np.isnan(r)], label) for r, label in labelled]
        ignored = [value for r, label in windows for value in np.delete(r, label)]
        emission = fit_emission(windows)
        return LiveDecoder(
            trained_on=len(attempts),
            channels=trials[0].channels,
            mixing=mixing,
            band=self._method.band,
            scores=scores,
            emission=emission,
            spread=float(np.std(ignored)) if len(ignored) > 1 else emission.spread,
            speech=self.speech,
        )

    def _prepare(self, attempt: Attempt) -> Prepared | None:
        """By the software markers, and with nothing from after its end: the booth has no more."""
        wireless = self._session.booth.with_timing(click_channel="", trigger_port="").timing
        if (trial := cut_trial(self._session, attempt, wireless)) is None:
            return None
        past = slice(np.searchsorted(trial.sound_times, trial.plan.duration, "right"))
        trial = replace(
            trial,
            eeg=trial.eeg[past],
            sound_times=trial.sound_times[past],
            speech=partial(self._speech_of, trial.plan),
        )
        unit = SessionUnit(self._session)
        (prepared,) = prepare(unit, [trial], [self._method.preprocessing]).values()
        if isinstance(prepared, Prepared) and len(prepared.findings.tables["channels"]):
            return prepared
        return None


def _mixing(prepared: list[Prepared], alive: list[int]) -> np.ndarray | None:
    """None if the sound has leaked in too much to be removed."""
    leaks = LeakEvidence()
    for each in prepared:
        leaks.extend(each.leaks)
    try:
        remover = leaks.remover(alive)
    except TooMuchLeakError:
        return None
    mixing = np.eye(len(alive)) if remover is None else remover
    return mixing - mixing.mean(axis=1, keepdims=True) if len(alive) > 2 else mixing


def _scaled(trial: TrialData, columns: list[int], mixing: np.ndarray) -> TrialData:
    eeg = (trial.eeg[:, columns] @ mixing).astype(np.float32)
    channels = [trial.channels[column] for column in columns]
    return replace(trial, samples=eeg / eeg[trial.label != UNUSABLE].std(), channels=channels)
