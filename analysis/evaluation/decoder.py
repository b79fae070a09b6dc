"""What `evaluate` asks of a decoder, ours or a lab's."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import window_correlations
from ..threads import MOST_THREADS
from ..trials import Span
from .splitters import Fold, Split
from .windows import Windows


class Tracks(NamedTuple):
    """What a decoder makes of the EEG and of each target, so that the two can be correlated."""

    brain: np.ndarray
    """(samples, components)"""
    speech: np.ndarray
    """(samples, targets, components)"""

    @staticmethod
    def of_reconstruction(rebuilt: np.ndarray, span: Span) -> "Tracks":
        return Tracks(rebuilt[:, None], span.trial.features["envelope"][span.rows, :, None])


def correlations(windows: Windows, held_out: Tracks | None) -> np.ndarray:
    assert held_out is not None
    return window_correlations(*held_out, windows.starts, windows.stops)


class Model(NamedTuple):
    """A decoder that has been fitted for one fold."""

    tracks: Callable[[Span], Tracks] | None
    """None if it has no output for each sample."""
    decision_function: Callable[[Windows, Tracks | None], np.ndarray] = correlations
    """(windows, targets), of which the highest wins. All are NaN where it cannot decide.

    It is also given their trial's tracks, each sample by the model that has not seen it.
    """
    unaided: Callable[[Windows], np.ndarray] | None = None
    """(windows,): how often it is right with EEG from another time. NaN if there is none.

    That is for a decoder that sees the speech, and may know the answer by the voice or the level.
    A correlation with unrelated EEG favours no talker.
    """


class Decoder(ABC):
    """It is made for one split, so that it can sum up once what the folds share."""

    most_threads = MOST_THREADS
    """How many folds may be worked on at a time."""

    def __init__(self, split: Split) -> None:
        self.split = split

    @abstractmethod
    def fit(self, fold: Fold) -> Model | None:
        """On the fold's training parts alone. None if there is nothing to learn from."""

    def fit_folds(self, folds: Sequence[Fold]) -> Callable[[Fold], Model | None]:
        """`fit` for those folds. A decoder may be faster if it knows them all beforehand."""
        return self.fit
