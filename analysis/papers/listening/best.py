"""The paper's question for the method "best": is the participant listening at all?"""

import numpy as np

from ....protocols.listening.settings import ListeningAnalysis
from ...arrays import window_correlations
from ...io.units import Unit
from ...methods.best.decoder import Whitened
from ...methods.best.method import BEST
from ...results import Result
from ...threads import in_threads
from .classification import WindowFeatures, contrast_counts
from .tasks import seconds_before, task_stretches


def best_contrasts(settings: ListeningAnalysis, unit: Unit, decoder: Whitened) -> Result:
    """Its correlation with the story takes the place of the backward decoder's.

    As in the paper's recipe, the classifier of one fold learns from decoders that never saw it.
    """
    split, sfreq = decoder.split, decoder.first.sfreq
    pairs = split.pairs()
    tracks = {}
    for pair, model in zip(pairs, in_threads(decoder.fit, pairs), strict=True):
        if model is None:
            return Result()
        tracks[frozenset(pair.test)] = model.tracks
    folds = {span: fold for fold, part in enumerate(split.parts) for span in part}
    found: dict[float, dict[str, list[WindowFeatures]]] = {}
    for span in sorted(folds, key=lambda span: (split.trials.index(span.trial), span.start)):
        for task, stretch in task_stretches(span, span.trial.usable):
            fold = folds[span]
            by_fold = [
                tracks[frozenset({fold, other})](stretch) for other in range(len(split.parts))
            ]
            for seconds in settings.windows:
                length = round(seconds * sfreq)
                starts = np.arange(0, stretch.size - length + 1, length)
                stops = starts + length
                r = [window_correlations(x, y, starts, stops)[:, 0] for x, y in by_fold]
                times = seconds_before(unit, span.trial) + (stretch.start + starts) / sfreq
                features = WindowFeatures(np.array(r), np.full(len(starts), fold), times)
                found.setdefault(seconds, {}).setdefault(task, []).append(features)
    results = []
    for seconds, by_task in sorted(found.items()):
        joined = {
            task: WindowFeatures(*map(np.hstack, zip(*parts, strict=True)))
            for task, parts in by_task.items()
            if any(len(part.times) for part in parts)
        }
        cell = {"method": BEST, "split": split.name, "window_s": seconds}
        results.append(contrast_counts(joined, settings.alpha, **cell))
    return Result.joined(results)
