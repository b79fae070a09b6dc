"""From a stream's own clock to the recorder's, by the offsets that LSL measured between them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import optimize

from .gaps import SHORTEST, SURE

PRECISION = 1e-4  # measurements further than this from the line count for less
CLEAR = 15  # times the usual change from one measurement to the next
CONTEXT = 3  # measurements on each side of a jump that show whether it lasts


class Offset(NamedTuple):
    position: int
    """In the file."""
    time: float
    value: float


class ClockStep(NamedTuple):
    """A clock was set, or its computer restarted, between these two measurements."""

    before: Offset
    after: Offset

    @property
    def seconds(self) -> float:
        """By which the stream's own stamps jump."""
        return self.before.value - self.after.value


def corrections(offsets: Sequence[Offset]) -> tuple[np.ndarray, list[ClockStep]]:
    """Lines of a and b, such that the recorder's time is t + a + b t, and the steps between."""
    known = [each for each in offsets if np.isfinite(each).all()]
    if not known:
        return np.zeros((1, 2)), []
    _, times, values = np.transpose(known)
    steps = _steps(values)
    spans = pairwise([0, *steps, len(known)])
    lines = [_robust_line(times[start:stop], values[start:stop]) for start, stop in spans]
    return np.array(lines), [ClockStep(known[at - 1], known[at]) for at in steps]


def _steps(values: np.ndarray) -> list[int]:
    """The measurements that come after one. A busy network spoils single ones, and no more."""
    changes = np.abs(np.diff(values))
    limit = np.clip(CLEAR * np.median(changes), SHORTEST, 2 * SURE) if len(changes) else np.inf
    steps: list[int] = []
    for at in (np.flatnonzero(changes > limit) + 1).tolist():
        before = values[max(at - CONTEXT, steps[-1] if steps else 0) : at]
        after = values[at : at + CONTEXT]
        least = limit if min(len(before), len(after)) == CONTEXT else 2 * SURE
        if abs(np.median(after) - np.median(before)) > least:
            steps.append(at)
    return steps


def _robust_line(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """Huber's regression, because a busy network spoils single measurements."""
    centre, typical = x.mean(), np.median(y)
    span = np.ptp(x) or 1.0
    # In these units the solver's tolerances fit, and Huber's threshold is its default of 1.
    design = np.column_stack([np.ones(len(x)), (x - centre) / span])
    deviations = (y - typical) / PRECISION
    start = np.linalg.lstsq(design, deviations)[0]
    fit = optimize.least_squares(lambda line: design @ line - deviations, start, loss="huber")
    level, slope = fit.x * [PRECISION, PRECISION / span]
    return typical + level - slope * centre, slope
