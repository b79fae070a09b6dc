"""How well, and how soon, a decision follows attention."""

from typing import NamedTuple

import numpy as np

from .decisions import UNUSABLE
from .windows import sliding_correlation

WINDOW = 1.0
HOLD = 5  # windows for which the new target has to stay in the lead


class AttentionProbabilities(NamedTuple):
    """How likely each target is attended in each `WINDOW` of one trial, by one method."""

    trial: str
    condition: str
    method: str
    targets: list[str]
    probabilities: np.ndarray
    labels: np.ndarray


def window_scores(
    rebuilt: np.ndarray, envelopes: np.ndarray, attended: np.ndarray, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """Scores on a grid that knows nothing of the cues, and each window's label if it has one."""
    scores = sliding_correlation(rebuilt[:, None], envelopes, length, stride=length)
    blocks = attended[: len(scores) * length].reshape(-1, length)
    scores[(blocks == UNUSABLE).any(axis=1)] = np.nan
    return scores, np.where((blocks == blocks[:, :1]).all(axis=1), blocks[:, 0], UNUSABLE)


def delay(ends: np.ndarray, right: np.ndarray, switch: float, hold: int = HOLD) -> float:
    """Seconds from a switch to the end of the first window that has it and keeps it, or NaN."""
    held = (index for index in range(len(right)) if right[index : index + hold].all())
    return next((float(ends[index] - switch) for index in held), np.nan)
