"""How well, and how soon, a decision follows attention."""

import numpy as np
from scipy import stats

from ..evaluation.chance import variance_inflation

WINDOW = 1.0
HOLD = 5  # windows for which the new target has to stay in the lead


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
