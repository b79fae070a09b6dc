"""What the method "best" finds, beyond its accuracies."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...decoders.whitened import Products
from ...results import Accuracy, Result

BEST = "best"
LEARNING_CURVE, ELECTRODES, OTHERS = "learning_curve", "electrodes", "other_participants"
"""The questions of a lab that plans a study. Each has a table of that name."""


class HeardSpeech(NamedTuple):
    """What was heard in a share of the EEG."""

    stimuli: frozenset[str]
    part: int | None
    """Which part in time of those stimuli. None for all of them."""

    def overlaps(self, other: "HeardSpeech") -> bool:
        same_time = self.part == other.part or None in (self.part, other.part)
        return same_time and bool(self.stimuli & other.stimuli)


class Piece(NamedTuple):
    """A share of the EEG that is always held out as a whole."""

    heard: HeardSpeech
    fold: int
    cross: np.ndarray
    speech: np.ndarray
    n_samples: float


class TrainingData(NamedTuple):
    """All that another participant's decoder needs to learn from this one."""

    participant: str
    channels: list[str]
    sfreq: float
    eeg: np.ndarray
    """As in `Products`, for one sample. It knows nothing of the speech, so the pieces share it."""
    pieces: list[Piece]

    def without(self, heard: list[HeardSpeech]) -> Products | None:
        kept = [p for p in self.pieces if not any(p.heard.overlaps(each) for each in heard)]
        if not (n_samples := sum(piece.n_samples for piece in kept)):
            return None
        cross = np.array([piece.cross for piece in kept]).sum(axis=0, dtype=float)
        speech = np.array([piece.speech for piece in kept]).sum(axis=0, dtype=float)
        return Products(n_samples * self.eeg.astype(np.float64), cross, speech, n_samples)


class Component(NamedTuple):
    weight: float
    ocular: bool
    pattern: dict[str, float]
    """By channel. Its largest value is 1."""


class PlannedAccuracy(NamedTuple):
    question: str
    choice: str
    amount: float
    """The minutes of training, the number of electrodes, or that of other participants."""
    channels: list[str]
    accuracy: Accuracy


@dataclass
class BestResult:
    common: Result
    """What every method has."""
    planning: list[PlannedAccuracy] = field(default_factory=list)
    components: list[Component] = field(default_factory=list)
    training_data: TrainingData | None = None
