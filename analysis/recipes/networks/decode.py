"""The recipe of Pallenberg et al.: one network, split and window length, for one participant."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from ....protocols.errors import UserError
from ....protocols.session import Session
from ....stimuli.resampling import resample
from ...evaluation.decisions import UNUSABLE
from ...evaluation.responses import standardised
from ...io.foreign.trial_table import ListedParticipant
from ...preprocessing.eeg import on_sound_clock
from ...preprocessing.envelope_cache import EnvelopeCache
from ...results import Accuracy, Result, SessionResult, trial_quality
from ..labelling import SHIFTED, LabelledTrial, final_rate, session_trials, table_trials
from .splits import N_FOLDS, Examples, NetworkTrial

METHODS = ("3lstm", "3lstm-c1", "3lstm-c2", "cnn", "cnn-c1", "cnn-c2", "cnn-cm")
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


def need_torch(method: str) -> None:
    if not find_spec("torch"):
        raise UserError(f'{method} needs PyTorch. Install it: pip install "aadlab[deep]"')


@dataclass(frozen=True)
class NetworkTraining:
    method: str
    window: float
    training: Training
    cache: Path

    def decode(
        self, unit: Session | ListedParticipant, progress: Callable[[float], None]
    ) -> Result:
        from .training import train_and_test

        result, stimuli, trials = prepare(unit, self.training.pipeline, self.cache)
        split, _, epochs, seed = self.training
        sfreq = PIPELINES[self.training.pipeline].sfreq
        examples = Examples(trials, sfreq, round(self.window * sfreq), split)
        conditions, scores = np.array([row.condition for row in result.quality]), []
        for fold, (train, test) in enumerate(examples.folds(seed)):
            right = train_and_test(
                self.method, examples, train, test, epochs, seed + fold,
                lambda done, fold=fold: progress((fold + done) / N_FOLDS),
            )  # fmt: skip
            scores += zip(
                conditions[test["trial"]].tolist(), right, examples.chance(test), strict=True
            )
            heard = [set().union(*(stimuli[n] for n in set(x["trial"]))) for x in (train, test)]
            if heard[0] & heard[1] and split == "trials" and len(trials) > 1:
                result.notes.append(
                    "A stimulus occurs in both training and test trials, so a network can learn "
                    "the speech by heart. Compare with --split time."
                )
        for condition in dict.fromkeys(name for name, *_ in scores):
            own = [values for name, *values in scores if name == condition]
            facts = self.method, split, self.window, len(own), *np.mean(own, axis=0).tolist()
            result.accuracies.append(Accuracy(condition, *facts))
        if not scores:
            result.notes.append(
                f"Windows of {self.window:g} s are too long for the networks' folds."
            )
        return result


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
        result = Result(participant=unit.name, n_planned=len(unit.trials))
        labelled = table_trials(unit, envelopes, result.notes)
    stimuli, trials = [], []
    for trial in labelled:
        if trial.recorded.sfreq < pipeline.sfreq:
            raise UserError(
                f"{result.label}: EEG at {trial.recorded.sfreq:g} Hz is too slow for pipeline "
                f"{number}, which works at {pipeline.sfreq} Hz."
            )
        if result.channels not in ([], trial.recorded.channels):
            raise UserError(
                f"{result.label}: trial {trial.name} has other channels than the first."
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
    result.take_channels_of(recorded)
    result.quality.append(trial_quality(trial.name, recorded, cleaned, sfreq))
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
