"""From a stream's own clock to the recorder's, by the offsets that LSL measured between them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import optimize

RESET = 1.0  # seconds; a jump this large means that a computer was restarted
PRECISION = 1e-4  # measurements further than this from the line count for less


class Offset(NamedTuple):
    position: int
    """In the file."""
    time: float
    value: float


def corrections(offsets: Sequence[Offset], positions: np.ndarray, times: np.ndarray) -> np.ndarray:
    """(chunks, 2): a and b for each chunk, such that the recorder's time is t + a + b t."""
    table = np.array(offsets).reshape(-1, 3)
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) == 0:
        return np.zeros((len(times), 2))
    places, when, values = table.T
    resets = np.flatnonzero(np.abs(np.diff(values)) > RESET) + 1
    lines = np.empty((len(table), 2))
    for start, stop in pairwise([0, *resets, len(table)]):
        lines[start:stop] = _robust_line(when[start:stop], values[start:stop])
    # Of the measurements before and after it in the file, the nearer one shares its clock.
    after = np.searchsorted(places, positions)
    before, after = (after - 1).clip(0), after.clip(max=len(table) - 1)
    nearer = np.abs(when[before] - times) <= np.abs(when[after] - times)
    return lines[np.where(nearer, before, after)]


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
