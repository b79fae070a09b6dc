"""How well, and how soon, a decision follows attention."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from .chance import variance_inflation
from .decisions import UNUSABLE
from .windows import SlidingCorrelation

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
    scores: np.ndarray
    """(windows, targets): the correlations that the probabilities were made from."""


def window_scores(
    rebuilt: np.ndarray, envelopes: np.ndarray, attended: np.ndarray, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """Scores on a grid that knows nothing of the cues, and each window's label if it has one."""
    scores = SlidingCorrelation(rebuilt[:, None], envelopes).in_windows(length, stride=length)
    blocks = attended[: len(scores) * length].reshape(-1, length)
    scores[(blocks == UNUSABLE).any(axis=1)] = np.nan
    return scores, np.where((blocks == blocks[:, :1]).all(axis=1), blocks[:, 0], UNUSABLE)


def delay(ends: np.ndarray, right: np.ndarray, switch: float, hold: int = HOLD) -> float:
    """Seconds from a switch to the end of the first window that has it and keeps it, or NaN."""
    held = (index for index in range(len(right) - hold + 1) if right[index : index + hold].all())
    return next((float(ends[index] - switch) for index in held), np.nan)


def switch_p(before: np.ndarray, after: np.ndarray) -> float:
    """How often guessing shows a switch this clearly. NaN for too few windows.

    Both are the new target's lead over the old one, in each window. A decision that wanders takes
    the new side sooner or later, so a delay means nothing unless the correlations have changed.
    """
    sides = [x[np.isfinite(x)] for x in (after, before)]
    if min(map(len, sides)) < 2 or not all(map(np.ptp, sides)):
        return np.nan
    inflation = variance_inflation(np.concatenate([x - x.mean() for x in sides]))
    error = np.sqrt(inflation * sum(x.var(ddof=1) / len(x) for x in sides))
    degrees = max(1, sum(map(len, sides)) / inflation - 2)
    return float(stats.t.sf((sides[0].mean() - sides[1].mean()) / error, degrees))
