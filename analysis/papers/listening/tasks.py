"""Each task's EEG, joined in the order of recording, as one trial of that name."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....protocols.errors import UserError
from ....stimuli.speech import SilenceRule, long_pauses
from ...io.units import Unit, label_of
from ...preprocessing.prepare import Prepared
from ...trials import UNUSABLE, Span, TrialData
from .classification import LISTENING

LEFT_OUT = "question"


def in_long_pauses(
    audio: np.ndarray, sfreq: int, out_sfreq: float, longest: float, silence: SilenceRule
) -> np.ndarray:
    """As a `SoundFeature`: 1 there, and 0 elsewhere."""
    is_pause = np.zeros(round(len(audio) * out_sfreq / sfreq) + 1)
    for start, stop in np.rint(long_pauses(audio, sfreq, longest, silence) * out_sfreq / sfreq):
        is_pause[int(start) : int(stop)] = 1
    return is_pause


def task_stretches(span: Span, kept: np.ndarray) -> Iterator[tuple[str, Span]]:
    """Its unbroken stretches of one task, among the samples of its trial that are `kept`."""
    trial, segments = span.trial, span.trial.plan.segments
    onsets = [round(segment.onset * trial.sfreq) for segment in segments]
    numbers = np.searchsorted(onsets, np.arange(trial.n_samples), "right") - 1
    for stretch in span.stretches(np.where(kept, numbers, UNUSABLE)):
        if (task := segments[numbers[stretch.start]].condition) != LEFT_OUT:
            yield task, stretch


def seconds_before(unit: Unit, trial: TrialData) -> float:
    """Of the session's stories."""
    planned = unit.sessions[0].record.plan.trials
    return sum(plan.duration for plan in planned if plan.number < trial.plan.number)


def joined_by_task(prepared: Prepared, n_folds: int) -> dict[str, TrialData]:
    """Without long silences, losses and question blocks. A task needs a second for each fold.

    The features gain each sample's "trial", and its "time" in the session's stories.
    """
    spans: dict[str, list[Span]] = {}
    for trial in prepared.trials:
        kept = trial.usable & (trial.features["pause"][:, 0] == 0)
        for task, span in sorted(task_stretches(trial.whole, kept), key=lambda pair: pair[0]):
            spans.setdefault(task, []).append(span)
    fewest = n_folds * prepared.trials[0].sfreq
    tasks = {
        task: _joined(prepared.unit, task, own)
        for task, own in spans.items()
        if sum(span.size for span in own) >= fewest
    }
    if LISTENING not in tasks or len(tasks) < 2:
        label = label_of(prepared.unit)
        raise UserError(f"{label} needs EEG both of listening and of a distractor.")
    return tasks


def _joined(unit: Unit, task: str, spans: list[Span]) -> TrialData:
    first = spans[0].trial
    n_samples = sum(span.size for span in spans)
    eeg, at = np.empty((n_samples, len(first.channels)), dtype=np.float32), 0
    for span in spans:
        eeg[at : at + span.size] = span.eeg
        at += span.size
    features = {
        name: np.concatenate([span.trial.features[name][span.rows, :1] for span in spans])
        for name in first.features
    }
    features["trial"] = np.concatenate([np.full(s.size, s.trial.plan.number) for s in spans])
    features["time"] = np.concatenate(
        [seconds_before(unit, s.trial) + np.arange(s.start, s.stop) / first.sfreq for s in spans]
    )
    return replace(
        first,
        name=task,
        condition=task,
        samples=eeg,
        usable=np.ones(n_samples, dtype=bool),
        targets=first.targets[:1],
        cue=np.zeros(n_samples, dtype=np.int8),
        features=features,
    )
