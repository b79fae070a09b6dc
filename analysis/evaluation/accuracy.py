"""From scores to right and wrong, and from those to accuracies. Nothing else counts one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .chance import adjusted_accuracy, chance_threshold, confidence_interval, variance_inflation

CELL = ["condition", "method", "split", "window_s"]
"""What a participant has one accuracy for."""
COUNTED = ["n_windows", "accuracy", "chance", "n_independent", "inflation", "drift_margin"]
"""The columns of `count`.

`n_independent` is for the threshold, where decisions hang together. `inflation` is for the
confidence interval: by how much runs of right and wrong raise the variance. `drift_margin` is by
how much slow drift can lift guessing above the binomial threshold.
"""


def is_right(scores: ArrayLike, attended: ArrayLike) -> np.ndarray:
    """Whether the attended candidate scores highest.

    `scores` is (..., candidates), and `attended` is an index for each decision. A tie is wrong, so
    that the candidates' order cannot earn anything.
    """
    scores = np.asarray(scores)
    columns = np.broadcast_to(attended, scores.shape[:-1])[..., None]
    own = np.take_along_axis(scores, columns, axis=-1)[..., 0]
    n_beaten = sum(own > other for other in np.moveaxis(scores, -1, 0))
    return np.asarray(n_beaten == scores.shape[-1] - 1)


def count(decisions: Any, by: Sequence[str], balanced: bool = False) -> Any:
    """A row for each group of decisions, which have `right` and `chance` in the order of time.

    Where they have `is_apart`, only those windows count as independent. With `balanced`, each of
    two `label`s weighs the same, so that chance stays one half if one of them has lost windows.
    Where they have `unaided` and that is higher, it is what the decoder has to beat.
    """
    rows = []
    for key, own in decisions.groupby(list(by), sort=False, observed=True):
        right = own["right"]
        shares = right.groupby(own["label"]).mean() if balanced else right
        if balanced and len(shares) < 2:
            continue
        apart = right[own["is_apart"]] if "is_apart" in own else right
        if apart.empty:
            continue
        chance = max(own[name].mean() for name in ("chance", "unaided") if name in own)
        rows.append(
            (*key, len(apart), shares.mean(), chance, len(apart), variance_inflation(apart), 0.0)
        )
    return pd.DataFrame(rows, columns=[*by, *COUNTED])


def judged(counts: Any, by: Sequence[str], alpha: float = 0.05) -> Any:
    """Each group of counts as one accuracy, with its chance threshold and its interval.

    Its rows, such as a participant's sessions, weigh by their numbers of windows.
    """
    weighted = counts[["accuracy", "chance", "drift_margin"]].mul(counts["n_windows"], axis=0)
    effective = counts["n_independent"] / counts["inflation"]
    parts = counts.assign(**weighted, effective=effective).groupby(list(by), sort=False)
    sums = parts[["n_windows", "n_independent", "effective", *weighted]].sum().astype(float)
    accuracy, chance, margin = (sums[name] / sums["n_windows"] for name in weighted)
    threshold = chance_threshold(sums["n_independent"], chance, alpha) + margin
    low, high = confidence_interval(accuracy, sums["effective"])
    columns = {
        "n_windows": sums["n_windows"].astype(int),
        "accuracy": accuracy,
        "chance": chance,
        "threshold": threshold.clip(upper=1),
        "adjusted_accuracy": adjusted_accuracy(accuracy, chance),
        "ci_low": low,
        "ci_high": high,
        "n_independent": sums["n_independent"].astype(int),
    }
    return pd.DataFrame(columns).reset_index()
