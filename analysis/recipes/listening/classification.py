"""Is the participant listening at all? Features by window, and their classifier (Roebben et al.).

Each condition's EEG is joined in the order of recording, and cut into folds in time.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations_with_replacement, pairwise
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ...decoders.arrays import correlation
from ...evaluation.decisions import is_right
from ..lab_decoders import Reconstruct

LISTENING = "listening"
FEWEST = 2  # training windows of each class


class ConditionData(NamedTuple):
    """All of one condition."""

    eeg: np.ndarray
    """(samples, channels), band-passed."""
    envelope: np.ndarray
    broad: np.ndarray
    """(samples, the channels for the entropy), not band-passed."""
    trials: np.ndarray
    """(samples,): the trial's number."""
    times: np.ndarray
    """(samples,): seconds of the session's stories that came before."""


class Windows(NamedTuple):
    """Of one condition and one length."""

    rows: np.ndarray
    """(windows, samples in one)"""
    folds: np.ndarray
    """(windows,)"""


def borders(data: ConditionData, n_folds: int) -> np.ndarray:
    return np.linspace(0, len(data.envelope), n_folds + 1).round().astype(int)


def cut(condition: str, data: ConditionData, length: int, n_folds: int) -> Windows:
    """No decoder is trained on a distractor, so only listening has to stay within its fold."""
    edges = borders(data, n_folds)
    spans = pairwise(edges) if condition == LISTENING else [(0, edges[-1])]
    starts = np.concatenate([np.arange(a, b - length + 1, length) for a, b in spans])
    return Windows(starts[:, None] + np.arange(length), np.searchsorted(edges, starts, "right") - 1)


def spearman(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Along the last axis. 0 where either is constant."""
    return correlation(rankdata(x, axis=-1).T, rankdata(y, axis=-1).T).T


class WindowCorrelations(NamedTuple):
    net: dict[tuple[str, float], np.ndarray]
    """By condition and window length: (folds, windows).

    Row k is what a test on fold k may see: each window, by a decoder that has seen neither that
    window's fold nor fold k.
    """
    rival: dict[tuple[str, float], np.ndarray]
    """(windows,): the correlation with the story at another time."""
    rebuilt: dict[str, np.ndarray]
    """(samples,) by condition: each fold, by the decoder that has not seen it."""


def training_folds(
    conditions: Mapping[str, ConditionData], n_folds: int
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The EEG and the envelope of each. Decoders learn from listening alone."""
    listening = conditions[LISTENING]
    inner = borders(listening, n_folds)[1:-1]
    return np.split(listening.eeg, inner), np.split(listening.envelope, inner)


def track(
    conditions: Mapping[str, ConditionData],
    windows: Mapping[tuple[str, float], Windows],
    n_folds: int,
    n_lags: int,
    fit_without: Callable[[int, int], Reconstruct],
    progress: Callable[[float], None],
) -> WindowCorrelations:
    """`fit_without` gives a decoder that has learnt from all `training_folds` but two."""
    found = WindowCorrelations(
        {key: np.empty((n_folds, len(each.folds))) for key, each in windows.items()},
        {key: np.empty(len(each.folds)) for key, each in windows.items()},
        {name: np.empty(len(data.envelope)) for name, data in conditions.items()},
    )
    overhang = max(each.rows.shape[1] for each in windows.values()) + n_lags
    pairs = list(combinations_with_replacement(range(n_folds), 2))
    for done, (one, other) in enumerate(pairs):
        progress(done / len(pairs))
        reconstruct = fit_without(one, other)
        for fold, tested in {(one, other), (other, one)}:
            for name, data in conditions.items():
                start, stop = borders(data, n_folds)[fold : fold + 2]
                end = stop if name == LISTENING else stop + overhang
                rebuilt = reconstruct(data.eeg[start:end])
                if fold == tested:
                    found.rebuilt[name][start:stop] = rebuilt[: stop - start]
                for key in (key for key in windows if key[0] == name):
                    here = windows[key].folds == fold
                    rows = windows[key].rows[here]
                    found.net[key][tested, here] = spearman(
                        rebuilt[rows - start], data.envelope[rows]
                    )
                    if fold == tested:
                        elsewhere = data.envelope[rows - len(data.envelope) // 2]
                        found.rival[key][here] = spearman(rebuilt[rows - start], elsewhere)
    return found


class Classification(NamedTuple):
    kept: np.ndarray
    """Which windows took part, counted through both classes."""
    labels: np.ndarray
    folds: np.ndarray
    right: np.ndarray


def classify(features: Sequence[np.ndarray], folds: Sequence[np.ndarray]) -> Classification | None:
    """Tell two classes apart. None for too few windows.

    Each class has its features as (folds, windows), like `WindowCorrelations.net`, and its
    windows' folds. The larger class is thinned evenly to the size of the smaller.
    """
    n = min(map(len, folds))
    if n <= FEWEST:
        return None
    first, second = (np.linspace(0, len(each) - 1, n).round().astype(int) for each in folds)
    kept = np.concatenate([first, len(folds[0]) + second])
    x, y, fold = np.hstack(features)[:, kept], np.repeat([0, 1], n), np.concatenate(folds)[kept]
    right = np.zeros(len(y), dtype=bool)
    for tested in np.unique(fold):
        train, test = fold != tested, fold == tested
        if np.bincount(y[train], minlength=2).min() < FEWEST:
            return None
        lda = LinearDiscriminantAnalysis("lsqr", "auto", priors=[0.5, 0.5])
        lda.fit(x[tested, train, None], y[train])
        right[test] = is_right(lda.predict_proba(x[tested, test, None]), y[test])
    return Classification(kept, y, fold, right)
