"""Is the participant listening at all? Features by window, and their classifier (Roebben et al.).

Each condition's EEG is joined in the order of recording, and cut into folds in time.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations_with_replacement, pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ...evaluation.decisions import is_right
from ...threads import in_threads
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
    return np.einsum("...t,...t->...", unit_ranks(x), unit_ranks(y))


def unit_ranks(x: np.ndarray) -> np.ndarray:
    """Along the last axis, with a mean of 0 and a norm of 1. All 0 where `x` is constant."""
    order, ranks = x.argsort(axis=-1), np.empty(x.shape)
    if np.diff(np.take_along_axis(x, order, -1)).all():
        np.put_along_axis(ranks, order, np.arange(1.0, x.shape[-1] + 1), -1)
    else:  # only ties need SciPy, which takes several times as long
        ranks[:] = rankdata(x, axis=-1)
    ranks -= (x.shape[-1] + 1) / 2
    ranks /= np.sqrt(np.einsum("...t,...t->...", ranks, ranks)).clip(0.1)[..., None]
    return ranks


class WindowCorrelations(NamedTuple):
    net: dict[tuple[str, float], np.ndarray]
    """By condition and window length: (folds, windows).

    Row k is what a test on fold k may see: each window, by a decoder that has seen neither that
    window's fold nor fold k.
    """
    mismatched: dict[tuple[str, float], np.ndarray]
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


def fold_pairs(n_folds: int) -> list[tuple[int, int]]:
    """Each two, and each one with itself."""
    return list(combinations_with_replacement(range(n_folds), 2))


def track(
    conditions: Mapping[str, ConditionData],
    windows: Mapping[tuple[str, float], Windows],
    n_folds: int,
    n_lags: int,
    fit_without: Callable[[int, int], Reconstruct],
    progress: Callable[[float], None],
    n_threads: int = 1,
) -> WindowCorrelations:
    """`fit_without` gives a decoder that has learnt from all `training_folds` but two."""
    found = WindowCorrelations(
        {key: np.empty((n_folds, len(each.folds))) for key, each in windows.items()},
        {key: np.empty(len(each.folds)) for key, each in windows.items()},
        {name: np.empty(len(data.envelope)) for name, data in conditions.items()},
    )
    overhang = max(each.rows.shape[1] for each in windows.values()) + n_lags
    heard = {key: unit_ranks(conditions[key[0]].envelope[w.rows]) for key, w in windows.items()}

    def of_pair(pair: tuple[int, int]) -> None:
        reconstruct = fit_without(*pair)
        for (fold, tested), (name, data) in product({pair, pair[::-1]}, conditions.items()):
            start, stop = borders(data, n_folds)[fold : fold + 2]
            rebuilt = reconstruct(data.eeg[start : stop if name == LISTENING else stop + overhang])
            if fold == tested:
                found.rebuilt[name][start:stop] = rebuilt[: stop - start]
            for key in (key for key in windows if key[0] == name):
                here = windows[key].folds == fold
                rows = windows[key].rows[here]
                ranks = unit_ranks(rebuilt[rows - start])
                found.net[key][tested, here] = np.einsum("wt,wt->w", ranks, heard[key][here])
                if fold == tested:
                    elsewhere = unit_ranks(data.envelope[rows - len(data.envelope) // 2])
                    found.mismatched[key][here] = np.einsum("wt,wt->w", ranks, elsewhere)

    pairs = fold_pairs(n_folds)
    for done in range(0, len(pairs), n_folds):
        progress(done / len(pairs))
        in_threads(of_pair, pairs[done : done + n_folds], n_threads)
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
