"""How well a feature tells listening from each distractor, beside what time alone would give."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...evaluation.chance import chance_threshold, variance_inflation
from ...evaluation.drift import drifting_features, nearest_mean_accuracy
from ...results import Accuracy
from .classification import LISTENING, Classification, classify
from .result import CONTRASTS

CHANCE = 0.5
HALVES = "first against second half of listening"


class WindowFeatures(NamedTuple):
    """One feature, in one condition's windows of one length."""

    values: np.ndarray
    """(folds, windows): row k is what a test on fold k may see."""
    folds: np.ndarray
    times: np.ndarray

    @property
    def own(self) -> np.ndarray:
        """(windows,): each as its own fold sees it."""
        return self.values[self.folds, np.arange(len(self.folds))]


def contrast_accuracies(
    conditions: Mapping[str, WindowFeatures], method: str, seconds: float, alpha: float
) -> Iterator[Accuracy]:
    """Each one's threshold allows for the drift that the feature shows within the conditions."""
    sizes = [len(each.folds) for each in conditions.values()]
    names, surrogates = np.repeat(list(conditions), sizes), None
    for contrast, distractors in CONTRASTS.items():
        if not (others := [name for name in distractors if name in conditions]):
            continue
        classes = [[conditions[name] for name in each] for each in ([LISTENING], others)]
        found = classify(
            [np.hstack([each.values for each in own]) for own in classes],
            [np.concatenate([each.folds for each in own]) for own in classes],
        )
        if found is None:
            continue
        if surrogates is None:
            own = np.concatenate([each.own for each in conditions.values()])
            times = np.concatenate([each.times for each in conditions.values()])
            surrogates = drifting_features(own, times, names, np.random.default_rng(0))
        columns = np.concatenate([np.flatnonzero(names == name) for name in (LISTENING, *others)])
        guessed = nearest_mean_accuracy(
            surrogates[:, columns[found.kept]], found.labels, found.folds
        )
        threshold = float(np.quantile(guessed, 1 - alpha, method="higher"))
        margin = max(0.0, threshold - chance_threshold(len(found.right), CHANCE, alpha))
        yield _accuracy(contrast, method, seconds, found)._replace(drift_margin=margin)


def order_control(listening: WindowFeatures, method: str, seconds: float) -> Iterator[Accuracy]:
    """The same classifier on two classes that differ in their time, and not in their task."""
    halves, n_folds = np.array_split(listening.own, 2), len(listening.values)
    folds = [np.arange(len(half)) * n_folds // max(1, len(half)) for half in halves]
    if found := classify([np.tile(half, (n_folds, 1)) for half in halves], folds):
        yield _accuracy(HALVES, method, seconds, found)


def _accuracy(contrast: str, method: str, seconds: float, found: Classification) -> Accuracy:
    counted = seconds, len(found.right), float(found.right.mean()), CHANCE
    inflation = variance_inflation(found.right)
    return Accuracy(contrast, method, "chronological", *counted, inflation=inflation)
