"""`evaluate`: fit a decoder for each fold, and let it decide on what it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import window_correlations
from ..threads import in_threads
from ..trials import UNUSABLE, Span, TrialData
from .accuracy import is_right
from .decoder import Decoder, Model, Tracks
from .splitters import Fold
from .windows import Windows, lay_windows

UNTESTED = -1
MOST_REPEATED = 0.2  # of a window, for it to count as a decision of its own


class _Decided(NamedTuple):
    windows: Windows
    scores: np.ndarray
    unaided: np.ndarray


@dataclass(frozen=True)
class Evaluation:
    decoder: Decoder
    decisions: Any
    """A data frame with a row for each window, in the order of the split's pieces."""
    scores: np.ndarray
    """(decisions, most targets), with NaN beyond a trial's own."""
    tracks: dict[TrialData, Tracks]
    """Each sample by the model that has not seen it, and zero if there is none."""
    tested: list[Span]
    """The unbroken stretches of one label that were decoded."""

    def tracking(self) -> pd.DataFrame:
        """Each trial's correlation with the attended speech, and the mean of the others'."""
        by_trial: dict[TrialData, list[Span]] = {}
        for span in self.tested:
            by_trial.setdefault(span.trial, []).append(span)
        rows = []
        for trial, spans in by_trial.items():
            starts, stops = np.array([(span.start, span.stop) for span in spans]).T
            r = window_correlations(*self.tracks[trial], starts, stops)
            attended = r[np.arange(len(r)), trial.label[starts]]
            ignored = (r.sum(axis=1) - attended) / (r.shape[1] - 1)
            rows.append((trial.name, *np.average([attended, ignored], 1, stops - starts)))
        return pd.DataFrame(rows, columns=["trial", "r_attended", "r_ignored"])


def evaluate(decoder: Decoder, lengths: Sequence[float], stride: int | None = None) -> Evaluation:
    """In the decoder's split, and in windows of those lengths that may slide by `stride` samples.

    A window is decided by the fold in which it starts.
    """
    split = decoder.split
    has_labels = [any(span.stretches() for span in part) for part in split.parts]
    folds = {
        number: fold
        for number, fold in enumerate(split.folds)
        if all(any(has_labels[part] for part in side) for side in fold)
    }
    fit = decoder.fit_folds(list(folds.values()))
    fold_of = {trial: np.full(trial.n_samples, UNTESTED, np.int16) for trial in split.trials}
    deciding: dict[int, Model] = {}

    def of_fold(numbered: tuple[int, Fold]) -> list[tuple[Span, Tracks]]:
        number, fold = numbered
        if (model := fit(fold)) is None:
            return []
        deciding[number] = model._replace(tracks=None)  # that may be large
        for span in split.spans(fold.test):
            fold_of[span.trial][span.rows] = number
        track = model.tracks
        return [(span, track(span)) for span in split.spans(fold.test)] if track else []

    tracks = _by_trial(in_threads(of_fold, folds.items(), decoder.most_threads))
    labels = {t: np.where(own == UNTESTED, UNUSABLE, t.label) for t, own in fold_of.items()}

    def of_piece(piece: Span) -> _Decided:
        trial = piece.trial
        windows = lay_windows(piece, lengths, stride, labels=labels[trial])
        if trial in split.repeated:
            n_repeated = np.cumsum(np.append(0, split.repeated[trial]))
            share = (n_repeated[windows.stops] - n_repeated[windows.starts]) / windows.sizes
            windows = windows._replace(is_apart=windows.is_apart & (share < MOST_REPEATED))
        owners = fold_of[trial][windows.starts]
        scores = np.empty((len(owners), len(trial.targets)))
        unaided = np.full(len(owners), np.nan)
        for number in np.unique(owners).tolist():
            own, model = owners == number, deciding[number]
            scores[own] = model.decision_function(windows.chosen(own), tracks.get(trial))
            if model.unaided:
                unaided[own] = model.unaided(windows.chosen(own))
        is_decided: Any = ~np.isnan(scores).all(axis=1)
        return _Decided(windows.chosen(is_decided), scores[is_decided], unaided[is_decided])

    decided = in_threads(of_piece, split.pieces, decoder.most_threads)
    most_targets = max(len(trial.targets) for trial in split.trials)
    widened = [
        np.pad(scores, [(0, 0), (0, most_targets - scores.shape[1])], constant_values=np.nan)
        for _, scores, _ in decided
    ]
    return Evaluation(
        decoder=decoder,
        decisions=_decisions(decided, fold_of),
        scores=np.vstack(widened),
        tracks=tracks,
        tested=[span for piece in split.pieces for span in piece.stretches(labels[piece.trial])],
    )


def _by_trial(by_fold: list[list[tuple[Span, Tracks]]]) -> dict[TrialData, Tracks]:
    whole: dict[TrialData, Tracks] = {}
    for span, own in (pair for pairs in by_fold for pair in pairs):
        trial = span.trial
        if trial not in whole:
            whole[trial] = Tracks(
                *(np.zeros((trial.n_samples, *x.shape[1:]), x.dtype) for x in own)
            )
        whole[trial].brain[span.rows] = own.brain
        whole[trial].speech[span.rows] = own.speech
    return whole


def _decisions(decided: list[_Decided], fold_of: dict[TrialData, np.ndarray]) -> pd.DataFrame:
    laid = [each.windows for each in decided]
    sizes = [len(windows.starts) for windows in laid]

    def repeated(texts: list[str]) -> Any:
        """As categories, since windows that slide come to millions."""
        return pd.Categorical(texts).repeat(sizes)

    decisions = pd.DataFrame(
        {
            "trial": repeated([windows.trial.name for windows in laid]),
            "condition": repeated([windows.trial.condition for windows in laid]),
            "window_s": np.concatenate([windows.seconds for windows in laid]),
            "onset": np.concatenate([windows.starts / windows.trial.sfreq for windows in laid]),
            "fold": np.concatenate([fold_of[windows.trial][windows.starts] for windows in laid]),
            "label": np.concatenate([windows.labels for windows in laid]),
            "right": np.concatenate([is_right(scores, w.labels) for w, scores, _ in decided]),
            "chance": np.repeat([1 / len(windows.trial.targets) for windows in laid], sizes),
            "is_apart": np.concatenate([windows.is_apart for windows in laid]),
        }
    )
    if not np.isnan(unaided := np.concatenate([each.unaided for each in decided])).all():
        decisions["unaided"] = np.where(np.isnan(unaided), decisions["chance"], unaided)
    return decisions
