"""Decision windows. None straddles a change of attention, or touches what is spoilt."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from ..trials import Span, TrialData


class Windows(NamedTuple):
    """Of one trial. Each array has a value for each window."""

    trial: TrialData
    starts: np.ndarray
    stops: np.ndarray
    seconds: np.ndarray
    """The length that was asked for."""
    is_apart: np.ndarray
    """Of windows that slide or repeat others, only these count as decisions of their own."""
    mismatches: np.ndarray
    """The start of another window of that length, half of them later."""

    @property
    def labels(self) -> np.ndarray:
        return self.trial.label[self.starts]

    @property
    def sizes(self) -> np.ndarray:
        return self.stops - self.starts

    def chosen(self, which: np.ndarray) -> Self:
        return type(self)(self.trial, *(values[which] for values in self[1:]))


def lay_windows(
    piece: Span,
    lengths: Iterable[float],
    stride: int | None = None,
    shift: int = 0,
    labels: np.ndarray | None = None,
) -> Windows:
    """From the start of each of its stretches on, or `shift` samples later, for each length.

    They follow each other, or else slide by `stride` samples. `labels` replace the trial's own.
    """
    first = round(piece.trial.all_from * piece.trial.sfreq)
    stretches = piece._replace(start=max(piece.start, min(first, piece.stop))).stretches(labels)
    none = np.zeros(0, dtype=int)
    laid = [(none, none, none.astype(float), none.astype(bool), none)]
    for seconds in sorted(set(lengths)):
        length = round(seconds * piece.trial.sfreq)
        step = stride or length
        offsets = [np.arange(shift, stretch.size - length + 1, step) for stretch in stretches]
        by_stretch = (each.start + own for each, own in zip(stretches, offsets, strict=True))
        starts = np.concatenate([none, *by_stretch])
        is_apart = np.concatenate([none, *offsets]) % length < step
        mismatches = np.roll(starts, -(len(starts) // 2))
        laid.append((starts, starts + length, np.full(len(starts), seconds), is_apart, mismatches))
    return Windows(piece.trial, *map(np.concatenate, zip(*laid, strict=True)))


def nearest_window(windows: Iterable[float], wanted: float) -> float:
    return min(windows, key=lambda window: abs(np.log(window / wanted)), default=wanted)
