"""How well a feature tells listening from each distractor, beside what time alone would give."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...evaluation.accuracy import count, is_right
from ...evaluation.chance import chance_threshold
from ...results import Result
from ...statistics.drift import drifting_features

LISTENING = "listening"
CONTRASTS = {
    "pooled": ("arithmetic", "reading"),
    "arithmetic": ("arithmetic",),
    "reading": ("reading",),
    "movie": ("movie",),
}
"""What listening is told apart from."""
HALVES = "first against second half of listening"
CHANCE = 0.5
FEWEST = 2  # training windows of each class


class WindowFeatures(NamedTuple):
    """One feature, in one task's windows of one length."""

    values: np.ndarray
    """(folds, windows): row k is what a test on fold k may see."""
    folds: np.ndarray
    times: np.ndarray

    @property
    def own(self) -> np.ndarray:
        """(windows,): each as its own fold sees it."""
        return self.values[self.folds, np.arange(len(self.folds))]


class Classification(NamedTuple):
    kept: np.ndarray
    """Which windows took part, counted through both classes."""
    labels: np.ndarray
    folds: np.ndarray
    right: np.ndarray

    def counts(self, **cell: Any) -> Any:
        return count(pd.DataFrame({"right": self.right, "chance": CHANCE, **cell}), list(cell))


def contrast_counts(tasks: Mapping[str, WindowFeatures], alpha: float, **cell: Any) -> Result:
    """Each one's threshold allows for the drift that the feature shows within the tasks.

    `cell` has the method, the split and window_s.
    """
    names = np.repeat(list(tasks), [len(each.folds) for each in tasks.values()])
    surrogates, found = None, []
    for contrast, distractors in CONTRASTS.items():
        others = [name for name in distractors if name in tasks]
        if not others or LISTENING not in tasks:
            continue
        classes = [[tasks[LISTENING]], [tasks[name] for name in others]]
        classified = classify(
            [np.hstack([each.values for each in own]) for own in classes],
            [np.concatenate([each.folds for each in own]) for own in classes],
        )
        if classified is None:
            continue
        if surrogates is None:
            own = np.concatenate([each.own for each in tasks.values()])
            times = np.concatenate([each.times for each in tasks.values()])
            surrogates = drifting_features(own, times, names, np.random.default_rng(0))
        columns = np.concatenate([np.flatnonzero(names == name) for name in (LISTENING, *others)])
        unrelated = [surrogates[:, columns[classified.kept]]] * len(tasks[LISTENING].values)
        guessed = discriminate(unrelated, classified.labels, classified.folds).mean(axis=1)
        threshold = float(np.quantile(guessed, 1 - alpha, method="higher"))
        margin = max(0.0, threshold - chance_threshold(len(classified.right), CHANCE, alpha))
        counts = classified.counts(condition=contrast, **cell).assign(drift_margin=margin)
        found.append(Result({"counts": counts}))
    return Result.joined(found)


def order_control(listening: WindowFeatures, **cell: Any) -> Result:
    """The same classifier on two classes that differ in their time, and not in their task."""
    halves, n_folds = np.array_split(listening.own, 2), len(listening.values)
    folds = [np.arange(len(half)) * n_folds // max(1, len(half)) for half in halves]
    classified = classify([np.tile(half, (n_folds, 1)) for half in halves], folds)
    if classified is None:
        return Result()
    return Result({"order_control": classified.counts(condition=HALVES, **cell)})


def classify(features: Sequence[np.ndarray], folds: Sequence[np.ndarray]) -> Classification | None:
    """Tell two classes apart. None for too few windows.

    Each class has its `WindowFeatures.values` and its windows' folds. The larger class is thinned
    evenly to the size of the smaller.
    """
    n = min(map(len, folds))
    if n <= FEWEST:
        return None
    first, second = (np.linspace(0, len(each) - 1, n).round().astype(int) for each in folds)
    kept = np.concatenate([first, len(folds[0]) + second])
    labels = np.repeat([0, 1], n)
    fold = np.concatenate(folds)[kept]
    for tested in np.unique(fold):
        if np.bincount(labels[fold != tested], minlength=2).min() < FEWEST:
            return None
    right = discriminate(list(np.hstack(features)[:, kept]), labels, fold)
    return Classification(kept, labels, fold, right)


def discriminate(
    by_fold: Sequence[np.ndarray], labels: np.ndarray, folds: np.ndarray
) -> np.ndarray:
    """Whether linear discriminant analysis is right, from each fold's (..., windows) values.

    On one feature and with equal priors, it chooses the nearer mean, whatever the shrinkage.
    """
    right = np.zeros(by_fold[0].shape, dtype=bool)
    for fold in np.unique(folds):
        values, tested = by_fold[fold], folds == fold
        means = [values[..., ~tested & (labels == label)].mean(axis=-1) for label in (0, 1)]
        distances = np.abs(values[..., tested, None] - np.stack(means, axis=-1)[..., None, :])
        right[..., tested] = is_right(-distances, labels[tested])
    return right
