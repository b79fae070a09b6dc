"""Is decoding better where the listener seems most attentive? (Roebben et al., 4.3.2)"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from .chance import confidence_interval

WINDOW = 60.0
FEWEST_WINDOWS = 10
PERCENTS = np.arange(5, 101, 5)
N_DRAWS = 2000


class GatingWindow(NamedTuple):
    """One window."""

    participant: str
    window_s: float
    n_targets: int
    right: bool
    net: float
    """The highest of the targets' correlations."""
    entropy: float


class _Ranking(NamedTuple):
    """Of one participant's windows of one length, by one feature."""

    participant: str
    method: str
    window_s: float
    right: np.ndarray
    """(windows,), in the order of time."""
    kept: np.ndarray
    """(`PERCENTS`, windows)"""

    @property
    def weights(self) -> np.ndarray:
        """Times `right`, they give the accuracy at each of `PERCENTS`."""
        return self.kept / self.kept.sum(axis=1, keepdims=True)


def gating_window(counts: dict[float, int]) -> float | None:
    """The longest, up to the paper's, of which there are enough. `counts` is by length."""
    return max((w for w, n in counts.items() if w <= WINDOW and n >= FEWEST_WINDOWS), default=None)


def gating_tables(windows: Iterable[GatingWindow]) -> dict[str, pd.DataFrame]:
    """Accuracy on the windows with the highest tracking or the lowest entropy, and its slopes."""
    rankings, rows = list(_rankings(windows)), []
    for each in rankings:
        counts, accuracies = each.kept.sum(axis=1), each.weights @ each.right
        for percent, n, accuracy in zip(PERCENTS, counts, accuracies.clip(0, 1), strict=True):
            rows.append((*each[:3], percent, n, accuracy, *confidence_interval(accuracy, n)))
    slopes = [
        (method, *_slope([each for each in rankings if each.method == method]))
        for method in dict.fromkeys(each.method for each in rankings)
    ]
    columns = "participant method window_s percent n_windows accuracy ci_low ci_high"
    return {
        "gating": pd.DataFrame(rows, columns=columns.split()),
        "gating_slopes": pd.DataFrame(
            slopes, columns=["method", "slope_per_percent", "p", "p_as_in_paper"]
        ),
    }


def _rankings(windows: Iterable[GatingWindow]) -> Iterator[_Ranking]:
    groups: dict[tuple[str, float], list[GatingWindow]] = {}
    for window in windows:
        groups.setdefault(window[:2], []).append(window)
    for (participant, seconds), group in groups.items():
        _, _, n_targets, right, net, entropy = map(np.array, zip(*group, strict=True))
        for method, badness in (("net", -net), ("entropy", entropy)):
            if np.isfinite(badness).all():
                places = np.argsort(np.argsort(_standing(badness, n_targets), kind="stable"))
                kept = places < -(-len(places) * PERCENTS[:, None] // 100)
                yield _Ranking(participant, method, seconds, right.astype(float), kept)


def _standing(values: np.ndarray, n_targets: np.ndarray) -> np.ndarray:
    """Among windows with as many targets, since the highest of three beats the highest of two."""
    standing = np.empty(len(values))
    for n in np.unique(n_targets):
        alike = n_targets == n
        standing[alike] = (stats.rankdata(values[alike]) - 0.5) / alike.sum()
    return standing


def _slope(rankings: list[_Ranking]) -> tuple[float, float, float]:
    """Of a line through the mean curve, with its p and the paper's.

    The paper's t-test takes the points as independent, though they share most of their windows.
    Our null rolls each participant's decisions in time, against the ranking.
    """
    curve = np.mean([each.weights @ each.right for each in rankings], axis=0)
    if np.ptp(curve) < 1e-9:
        return 0.0, 1.0, 1.0
    slope, _, _, paper_s_p, _ = np.array(stats.linregress(PERCENTS, curve))
    line = (PERCENTS - PERCENTS.mean()) / (PERCENTS.var() * len(PERCENTS))
    rng, null = np.random.default_rng(0), np.zeros(N_DRAWS)
    for each in rankings:
        spectrum = np.fft.rfft(line @ each.weights) * np.conj(np.fft.rfft(each.right))
        null += rng.choice(np.fft.irfft(spectrum, len(each.right)), N_DRAWS) / len(rankings)
    p = (1 + np.count_nonzero(np.abs(null) >= abs(slope) - 1e-12)) / (1 + N_DRAWS)
    return float(slope), float(p), float(paper_s_p)
