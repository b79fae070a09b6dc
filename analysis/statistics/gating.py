"""Is decoding better where the listener seems most attentive? (Roebben et al., 4.3.2)"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..evaluation.accuracy import count, judged
from .pooling import p_over_people

WINDOW = 60.0
FEWEST_WINDOWS = 10
PERCENTS = np.arange(5, 101, 5)
N_DRAWS = 2000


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


def gating_window(lengths: Any) -> float | None:
    """The longest, up to the paper's, of which there are enough in that column of lengths."""
    counts = lengths.value_counts().items()
    return max((w for w, n in counts if w <= WINDOW and n >= FEWEST_WINDOWS), default=None)


def gating_tables(windows: Any) -> dict[str, Any]:
    """Accuracy on the windows with the highest tracking or the lowest entropy, and its slopes.

    `windows` has a row for each, in the order of time: the participant, window_s, right, chance,
    entropy, and as net the highest of the targets' correlations. It may be None.
    """
    rankings = [] if windows is None else list(_rankings(windows))
    by = ["participant", "method", "window_s", "percent"]
    kept = [
        (each.participant, each.method, each.window_s, percent, right)
        for each in rankings
        for percent, own in zip(PERCENTS, each.kept, strict=True)
        for right in each.right[own]
    ]
    counts = count(pd.DataFrame(kept, columns=[*by, "right"]).assign(chance=0.5), by)
    accuracies = judged(counts.assign(inflation=1), by)  # what is kept has no runs in time
    slopes = [
        (method, *_slope([each for each in rankings if each.method == method]))
        for method in dict.fromkeys(each.method for each in rankings)
    ]
    return {
        "gating": accuracies[[*by, "n_windows", "accuracy", "ci_low", "ci_high"]],
        "gating_slopes": pd.DataFrame(
            slopes, columns=["method", "slope_per_percent", "p", "p_as_in_paper"]
        ),
    }


def _rankings(windows: Any) -> Iterator[_Ranking]:
    for (participant, seconds), own in windows.groupby(["participant", "window_s"], sort=False):
        for method, badness in (("net", -own["net"]), ("entropy", own["entropy"])):
            if np.isfinite(badness).all():
                # Among windows with as many targets: the highest of three beats that of two.
                alike = badness.groupby(own["chance"])
                standing = (alike.rank() - 0.5) / alike.transform("size")
                places = standing.rank(method="first").to_numpy() - 1
                kept = places < -(-len(places) * PERCENTS[:, None] // 100)
                yield _Ranking(participant, method, seconds, own["right"].to_numpy(float), kept)


def _slope(rankings: list[_Ranking]) -> tuple[float, float, float]:
    """Of a line through the mean curve, with its p and the paper's.

    The paper's t-test takes the points as independent, though they share most of their windows.
    Our null rolls each participant's decisions in time, against the ranking. A group's slope has
    to hold over its people too.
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
    slopes = np.array([line @ each.weights @ each.right for each in rankings])
    return float(slope), max(float(p), p_over_people(slopes, two_sided=True)), float(paper_s_p)
