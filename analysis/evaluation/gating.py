"""Is decoding better where the listener seems most attentive? (Roebben et al., 4.3.2)"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

WINDOW = 60.0
FEWEST_WINDOWS = 10
PERCENTS = np.arange(5, 101, 5)


class GatingWindow(NamedTuple):
    """One window."""

    participant: str
    window_s: float
    n_targets: int
    right: bool
    net: float
    """The highest of the targets' correlations."""
    entropy: float


class Slope(NamedTuple):
    per_percent: float
    p: float


def gating_window(counts: dict[float, int]) -> float | None:
    """The longest, up to the paper's, of which there are enough. `counts` is by length."""
    return max((w for w, n in counts.items() if w <= WINDOW and n >= FEWEST_WINDOWS), default=None)


def gating_table(windows: Iterable[GatingWindow]) -> pd.DataFrame:
    """gating.csv: accuracy on the windows with the highest tracking, or the lowest entropy."""
    groups: dict[tuple[str, float], list[GatingWindow]] = {}
    for window in windows:
        groups.setdefault(window[:2], []).append(window)
    rows = []
    for (participant, seconds), group in groups.items():
        _, _, n_targets, right, net, entropy = map(np.array, zip(*group, strict=True))
        for method, badness in (("net", -net), ("entropy", entropy)):
            if np.isfinite(badness).all():
                ranked = right[np.argsort(_standing(badness, n_targets), kind="stable")]
                for percent in PERCENTS:
                    kept = ranked[: -(-len(ranked) * percent // 100)]
                    rows.append((participant, method, seconds, percent, len(kept), kept.mean()))
    columns = ["participant", "method", "window_s", "percent", "n_windows", "accuracy"]
    return pd.DataFrame(rows, columns=columns)


def _standing(values: np.ndarray, n_targets: np.ndarray) -> np.ndarray:
    """Among windows with as many targets, since the highest of three beats the highest of two."""
    standing = np.empty(len(values))
    for n in np.unique(n_targets):
        alike = n_targets == n
        standing[alike] = (stats.rankdata(values[alike]) - 0.5) / alike.sum()
    return standing


def slope(accuracies: np.ndarray) -> Slope:
    """The paper's t-test on a line through the accuracy at each of `PERCENTS`."""
    if np.ptp(accuracies) == 0:
        return Slope(0.0, 1.0)
    line, _, _, p, _ = np.array(stats.linregress(PERCENTS, accuracies))
    return Slope(float(line), float(p))
