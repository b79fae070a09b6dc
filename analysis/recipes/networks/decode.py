"""The recipe of Pallenberg et al.: one network, split and window length, for one participant."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import signal

from ....protocols.errors import UserError
from ....protocols.session import Session
from ....stimuli.resampling import resample
from ...evaluation.chance import variance_inflation
from ...evaluation.decisions import UNUSABLE
from ...evaluation.responses import standardised
from ...io.foreign.listing import ListedParticipant
from ...preprocessing.eeg import on_sound_clock
from ...preprocessing.envelope_cache import EnvelopeCache
from ...preprocessing.sound_channels import mark_sound_channels
from ...results import Accuracy, FoldAccuracy, Result, SessionResult
from ...tables import ALL_FOLDS
from ..labelling import SHIFTED, LabelledTrial, final_rate, session_trials, table_trials
from .baseline import decide_by_cca
from .splits import N_FOLDS, Examples, NetworkTrial

METHODS = ("3lstm", "3lstm-c1", "3lstm-c2", "cnn", "cnn-c1", "cnn-c2", "cnn-cm", "cnn-fc")
BASELINE = "cca"
WITH_BASELINE = (*METHODS, BASELINE)
WINDOWS = (0.25, 0.5, 1.0, 2.0)
SHORTEST_WINDOW = 0.15


class Pipeline(NamedTuple):
    sfreq: int
    band: tuple[float, float]
    envelope: str


PIPELINES = {1: Pipeline(64, (1, 32), "hilbert"), 2: Pipeline(128, (1, 50), "summed")}


class Training(NamedTuple):
    split: str = "trials"
    pipeline: int = 1
    epochs: int = 100
    seed: int = 0


def need_torch(methods: Sequence[str]) -> None:
    if methods[0] != BASELINE and not find_spec("torch"):
        raise UserError(
            f"{methods[0]} needs PyTorch, which is the extra aadlab[deep]. "
            'In the folder of aadlab, run: pip install ".[deep]"'
        )


@dataclass(frozen=True)
class NetworkTraining:
    method: str
    window: float
    training: Training
    cache: Path

    def in_other_pipelines(self) -> list[Self]:
        others = PIPELINES.keys() - {self.training.pipeline}
        return [replace(self, training=self.training._replace(pipeline=n)) for n in others]

    def decode(
        self, unit: Session | ListedParticipant, progress: Callable[[float], None]
    ) -> Result:
        result, stimuli, trials = prepare(unit, self.training.pipeline, self.cache)
        split, pipeline, *_ = self.training
        sfreq = PIPELINES[pipeline].sfreq
        examples = Examples(trials, sfreq, round(self.window * sfreq), split)
        conditions = np.array([row.condition for row in result.quality])
        scores: dict[str, list[np.ndarray]] = {}
        for fold, (train, test) in enumerate(examples.folds(self.training.seed)):
            right = self._train_and_test(examples, train, test, fold, progress)
            outcomes, of_windows = (
                np.array([right, examples.chance(test)]),
                conditions[test["trial"]],
            )
            for condition in dict.fromkeys(of_windows.tolist()):
                scores.setdefault(condition, []).append(own := outcomes[:, of_windows == condition])
                result.folds.append(
                    FoldAccuracy(pipeline, str(fold + 1), self._accuracy(condition, *own))
                )
            heard = [set().union(*(stimuli[n] for n in set(x["trial"]))) for x in (train, test)]
            if heard[0] & heard[1] and split == "trials" and len(trials) > 1:
                result.notes.append(
                    "A stimulus occurs in both training and test trials, so a network can learn "
                    "the speech by heart. Compare with --split time."
                )
        result.accuracies = [self._accuracy(name, *np.hstack(own)) for name, own in scores.items()]
        result.folds += [FoldAccuracy(pipeline, ALL_FOLDS, each) for each in result.accuracies]
        if not scores:
            result.notes.append(
                f"Windows of {self.window:g} s are too long for the networks' folds."
            )
        return result

    def _accuracy(self, condition: str, right: np.ndarray, chance: np.ndarray) -> Accuracy:
        facts = self.method, self.training.split, self.window, len(right), right.mean()
        return Accuracy(condition, *facts, chance.mean(), inflation=variance_inflation(right))

    def _train_and_test(
        self,
        examples: Examples,
        train: np.ndarray,
        test: np.ndarray,
        fold: int,
        progress: Callable[[float], None],
    ) -> np.ndarray:
        if self.method == BASELINE:
            return decide_by_cca(examples, train, test)
        from .training import train_and_test

        epochs, seed = self.training.epochs, self.training.seed + fold
        return train_and_test(
            self.method,
            examples,
            train,
            test,
            epochs,
            seed,
            lambda done: progress((fold + done) / N_FOLDS),
        )


def prepare(
    unit: Session | ListedParticipant, number: int, cache: Path
) -> tuple[Result, list[set[str]], list[NetworkTrial]]:
    """The trials after that pipeline, and for each the names of its stimuli."""
    pipeline = PIPELINES[number]
    envelopes = EnvelopeCache(cache, pipeline.envelope)
    labelled: Iterator[LabelledTrial]
    if isinstance(unit, Session):
        result, labelled = SessionResult.of(unit), session_trials(unit, envelopes)
    else:
        result = Result.of_listed(unit)
        labelled = table_trials(unit, envelopes, result.notes)
    stimuli, trials = [], []
    for trial in labelled:
        if trial.recorded.sfreq < pipeline.sfreq:
            raise UserError(
                f"{result.label}: EEG at {trial.recorded.sfreq:g} Hz is too slow for pipeline "
                f"{number}, which works at {pipeline.sfreq} Hz."
            )
        stimuli.append(trial.stimuli)
        trials.append(_network_trial(trial, number, result))
    alive = result.alive()
    for index, trial in enumerate(trials):
        eeg = trial.eeg[:, alive]
        if number == 2 and len(alive) > 1:
            eeg -= eeg.mean(axis=1, keepdims=True)
        trials[index] = trial._replace(eeg=standardised(eeg))
    return result, stimuli, trials


def _network_trial(trial: LabelledTrial, number: int, result: Result) -> NetworkTrial:
    recorded, (sfreq, band, _) = trial.recorded, PIPELINES[number]
    cleaned = on_sound_clock(recorded, lambda x: _passed(x, recorded.sfreq, band), sfreq)
    mark_sound_channels(cleaned, sfreq, trial.played, final_rate(recorded.sfreq))
    result.add_trial(trial.name, recorded, cleaned, sfreq)
    n, alone = len(cleaned.eeg), SHIFTED in trial.envelopes
    slots = dict.fromkeys(trial.envelopes.keys() - {SHIFTED}, 0) if alone else trial.slots
    envelopes = np.zeros((n, max(slots.values()) + 1))
    for target, slot in slots.items():
        x = resample(trial.envelopes[target], final_rate(recorded.sfreq), sfreq, beyond="edge")[:n]
        envelopes[: len(x), slot] = standardised(_passed(x, sfreq, band) if number == 2 else x)
    attended = np.full(n, UNUSABLE)
    for onset, target in trial.turns:
        attended[round(onset * sfreq) :] = UNUSABLE if target is None else slots[target]
    attended[~cleaned.usable] = UNUSABLE
    return NetworkTrial(cleaned.eeg, envelopes, attended, alone)


def _passed(x: np.ndarray, sfreq: float, band: tuple[float, float]) -> np.ndarray:
    sections: list[Any] = [signal.butter(4, band[0], "high", fs=sfreq, output="sos")]
    if band[1] < sfreq / 2:
        sections.append(signal.butter(8, band[1], fs=sfreq, output="sos"))
    return signal.sosfiltfilt(np.vstack(sections), x)
