"""MNE's cluster-based permutation tests over people (Maris and Oostenveld 2007)."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import mne
import numpy as np
from scipy import stats

from .findings import Statistic

CLUSTER_TEST = "Cluster permutation test"
FORMING = 0.05  # the p below which a point joins a cluster
N_PERMUTATIONS = 1024
FEWEST, FEWEST_IN_A_GROUP = 6, 4  # with fewer, no permutation test reaches p < 0.05


class Cluster(NamedTuple):
    mass: float
    """The sum of its t values."""
    p: float
    lags: np.ndarray
    channels: np.ndarray
    """The indices that it reaches."""


def cluster_test(
    blank: Statistic, samples: Sequence[np.ndarray], neighbours: Any, sides: int = 2
) -> tuple[Statistic, list[Cluster]]:
    """With the largest cluster first.

    `samples` are (people, lags, channels): each person's difference, or else two groups.
    """
    sizes = [len(each) for each in samples]
    name = f"{CLUSTER_TEST}, {'two' if sides == 2 else 'one'}-sided"
    blank = blank._replace(
        test=name, n_participants=sum(sizes), n_values=sum(x.size for x in samples)
    )
    if len(sizes) == 1 and sizes[0] < FEWEST:
        return blank.too_few(FEWEST), []
    if min(sizes) < FEWEST_IN_A_GROUP:
        return blank._replace(note="Too few participants: each group needs four."), []
    options: Any = {
        "threshold": stats.t.isf(FORMING / sides, sum(sizes) - len(sizes)),
        "n_permutations": N_PERMUTATIONS,
        "adjacency": mne.stats.combine_adjacency(samples[0].shape[1], neighbours),
        "out_type": "indices",
        "rng": 0,
        "buffer_size": None,
        "verbose": "error",
    }
    with warnings.catch_warnings(action="ignore"):  # that there is no cluster
        if len(samples) == 1:
            t = _t(samples[0])
            test: Any = partial(mne.stats.permutation_cluster_1samp_test, samples[0], stat_fun=_t)
            _, members, p_values, _ = test(tail=2 - sides, **options)
        else:
            # For groups MNE permutes only the positive clusters, so both signs are made positive.
            t = _welch_s_t(*samples)
            test = partial(mne.stats.permutation_cluster_test, samples, stat_fun=_size_of_welch_s_t)
            _, members, p_values, _ = test(tail=1, **options)
    clusters = [
        Cluster(_mass(t[own]), float(p), np.unique(own[0]), np.unique(own[1]))
        for own, p in zip(members, p_values, strict=True)
    ]
    clusters.sort(key=lambda cluster: -abs(cluster.mass))
    mass, p = clusters[0][:2] if clusters else (0.0, 1.0)
    return blank._replace(statistic=mass, p=p), clusters


def _mass(t: np.ndarray) -> float:
    return float(np.copysign(np.abs(t).sum(), t.sum()))


def _t(x: np.ndarray) -> np.ndarray:
    error = np.sqrt(x.var(axis=0, ddof=1) / len(x))
    return x.mean(axis=0) / np.where(error > 0, error, np.inf)


def _welch_s_t(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    error = np.sqrt(sum(x.var(axis=0, ddof=1) / len(x) for x in (one, other)))
    return (one.mean(axis=0) - other.mean(axis=0)) / np.where(error > 0, error, np.inf)


def _size_of_welch_s_t(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Rounded, so that the same two groups tie in whichever order their people come."""
    return np.abs(_welch_s_t(one, other)).round(6)
