"""The paper's question for the method "best": is the participant listening at all?"""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ....protocols.listening.settings import ListeningAnalysis
from ....protocols.session import Session
from ...decoders.arrays import joint_correlation
from ...evaluation.decisions import UNUSABLE, stretches
from ...results import Accuracy
from ..best.result import BEST
from ..best.validation import CrossValidation, Span
from .accuracies import WindowFeatures, contrast_accuracies
from .classification import LISTENING
from .eeg import LEFT_OUT


class TaskStretch(NamedTuple):
    """Unbroken EEG of one task, within one fold."""

    task: str
    span: Span
    time: float
    """Seconds of the session's stories that came before."""


def best_contrasts(
    session: Session, validation: CrossValidation, settings: ListeningAnalysis
) -> Iterator[Accuracy]:
    """Its correlation with the story takes the place of the backward decoder's.

    As in the paper's recipe, the classifier of one fold learns from decoders that never saw it.
    """
    data, sfreq, folds = validation.data, validation.sfreq, validation.folds
    filters = {}
    for one, other in combinations_with_replacement(folds, 2):
        if any(validation.products[fold].n_samples for fold in {*folds} - {one, other}):
            fitted = validation.fit(validation.products, validation.every_channel, one, other)
            filters[one, other] = filters[other, one] = fitted
    if len(filters) < len(folds) ** 2:
        return
    found: dict[float, dict[str, list[WindowFeatures]]] = {}
    for task, (index, rows, _, fold), time in _task_stretches(session, validation):
        eeg, story = data.eegs[index], data.trials[index].envelopes[:, :1]
        sides = [filters[fold, tested].within(eeg, story, rows) for tested in folds]
        for seconds in settings.windows:
            length = round(seconds * sfreq)
            r = np.array([joint_correlation(x, y, length)[:, 0] for x, y in sides])
            times = time + seconds * np.arange(r.shape[1])
            features = WindowFeatures(r, np.full(len(times), fold), times)
            found.setdefault(seconds, {}).setdefault(task, []).append(features)
    for seconds, by_task in sorted(found.items()):
        joined = {
            task: WindowFeatures(*map(np.hstack, zip(*parts, strict=True)))
            for task, parts in by_task.items()
            if any(len(part.times) for part in parts)
        }
        if LISTENING in joined:
            for row in contrast_accuracies(joined, BEST, seconds, settings.alpha):
                yield row._replace(split=data.result.split)


def _task_stretches(session: Session, validation: CrossValidation) -> Iterator[TaskStretch]:
    planned, sfreq = session.record.plan.trials, validation.sfreq
    by_name = {session.trial_name(plan.number): plan for plan in planned}
    for span in validation.spans:
        plan = by_name[(trial := validation.data.trials[span.trial]).name]
        before = sum(each.duration for each in planned if each.number < plan.number)
        onsets = [round(segment.onset * sfreq) for segment in plan.segments]
        samples = np.arange(span.rows.start, span.rows.stop)
        segments = np.searchsorted(onsets, samples, "right") - 1
        for rows, segment in stretches(np.where(trial.usable[samples], segments, UNUSABLE)):
            if (task := plan.segments[segment].condition) != LEFT_OUT:
                start, stop = samples[0] + rows.start, samples[0] + rows.stop
                yield TaskStretch(
                    task, span._replace(rows=slice(start, stop)), before + start / sfreq
                )
