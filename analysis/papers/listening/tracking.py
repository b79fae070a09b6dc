"""Envelope tracking in each window, in a nested cross-validation."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import stats

from ...evaluation.decoder import Decoder
from ...evaluation.sharing import equal_parts
from ...evaluation.splitters import Fold, Split
from ...evaluation.windows import lay_windows
from ...threads import in_threads
from ...trials import Span, TrialData
from .classification import LISTENING


class TaskWindows(NamedTuple):
    """Of one task and one length."""

    rows: np.ndarray
    """(windows, samples in one)"""
    folds: np.ndarray


Laid = Mapping[tuple[str, float], TaskWindows]
"""By task and length."""


class Tracked(NamedTuple):
    net: dict[tuple[str, float], np.ndarray]
    """By task and length: (folds, windows).

    Row k is what a test on fold k may see: each window, by a decoder that has seen neither that
    window's fold nor fold k.
    """
    rival: dict[tuple[str, float], np.ndarray]
    """(windows,): the correlation with the story at another time."""
    rebuilt: dict[str, np.ndarray]
    """(samples,) by task: each fold, by the decoder that has not seen it."""


def task_windows(tasks: Mapping[str, TrialData], lengths: Sequence[float], split: Split) -> Laid:
    """The split is of listening. No decoder is trained on a distractor, so it may cross folds."""
    laid = {}
    for seconds, (name, task) in product(sorted(set(lengths)), tasks.items()):
        pieces = split.pieces if name == LISTENING else [task.whole]
        starts = np.concatenate([lay_windows(piece, [seconds]).starts for piece in pieces])
        folds = np.zeros(len(starts), dtype=int)
        for fold in range(len(split.parts)):
            for span in _spans_in(fold, task, split):
                folds[(starts >= span.start) & (starts < span.stop)] = fold
        rows = starts[:, None] + np.arange(round(seconds * task.sfreq))
        laid[name, seconds] = TaskWindows(rows, folds)
    return laid


def _spans_in(fold: int, task: TrialData, split: Split) -> Sequence[Span]:
    if task.name == LISTENING:
        return split.parts[fold]
    return [equal_parts(task, len(split.parts))[fold]]


def track(decoder: Decoder, tasks: Mapping[str, TrialData], laid: Laid, n_lags: int) -> Tracked:
    """The decoder's split is that of listening in time."""
    n_folds, pairs = len(decoder.split.parts), decoder.split.pairs()
    fit = decoder.fit_folds(pairs)
    tracked = Tracked(
        {key: np.empty((n_folds, len(windows.folds))) for key, windows in laid.items()},
        {key: np.empty(len(windows.folds)) for key, windows in laid.items()},
        {name: np.empty(task.n_samples) for name, task in tasks.items()},
    )
    overhang = max(windows.rows.shape[1] for windows in laid.values()) + n_lags
    heard = {key: unit_ranks(tasks[key[0]].attended[windows.rows]) for key, windows in laid.items()}

    def of_pair(pair: Fold) -> None:
        model = fit(pair)
        assert model is not None and model.tracks is not None
        held_out = [
            (fold, tested, part)
            for fold, tested in zip(pair.test, pair.test[::-1], strict=True)
            for task in tasks.values()
            for part in _spans_in(fold, task, decoder.split)
        ]
        for fold, tested, part in held_out:
            task, name = part.trial, part.trial.name
            stop = part.stop if name == LISTENING else min(part.stop + overhang, task.n_samples)
            rebuilt = model.tracks(part._replace(stop=stop)).brain[:, 0]
            if fold == tested:
                tracked.rebuilt[name][part.rows] = rebuilt[: part.size]
            for key in (key for key in laid if key[0] == name):
                starts = laid[key].rows[:, 0]
                here = (starts >= part.start) & (starts < part.stop)
                ranks = unit_ranks(rebuilt[laid[key].rows[here] - part.start])
                tracked.net[key][tested, here] = np.einsum("wt,wt->w", ranks, heard[key][here])
                if fold == tested:
                    elsewhere = task.attended[laid[key].rows[here] - task.n_samples // 2]
                    tracked.rival[key][here] = np.einsum("wt,wt->w", ranks, unit_ranks(elsewhere))

    in_threads(of_pair, pairs, decoder.most_threads)
    return tracked


def spearman(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Along the last axis. 0 where either is constant."""
    return np.einsum("...t,...t->...", unit_ranks(x), unit_ranks(y))


def unit_ranks(x: np.ndarray) -> np.ndarray:
    """Along the last axis, with a mean of 0 and a norm of 1. All 0 where `x` is constant."""
    ranks = stats.rankdata(x, axis=-1) - (x.shape[-1] + 1) / 2
    return ranks / np.linalg.norm(ranks, axis=-1, keepdims=True).clip(0.1)
