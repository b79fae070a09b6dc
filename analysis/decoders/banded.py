"""Banded ridge regression (Nunez-Elizalde et al. 2019): a ridge for each group of features.

A ridge is a multiple of each feature's own variance, so no feature's unit matters. An infinite one
leaves its group out.
"""

from collections.abc import Collection, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from scipy import linalg

from ..threads import one_blas_thread
from .forward_sums import Centred, ForwardSums, centred, total_of

CANDIDATES = (1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 1e3, 1e4, 1e5)
FIRST_TRIED = 10.0
STRIDES = (2, 1)  # through the candidates

Ridges = tuple[float, ...]
"""One for each group."""


def solve(products: Centred, ridges: ArrayLike, targets: np.ndarray | None = None) -> np.ndarray:
    """(lags * features, channels), from a ridge for each feature. `targets` stand for `sx`."""
    ss = products.ss
    sx = products.sx if targets is None else targets
    variances = ss.diagonal().reshape(-1, products.n_features).mean(axis=0)
    ridges = np.broadcast_to(ridges, variances.shape)
    n_lags = len(ss) // products.n_features
    is_used = np.tile((variances > 0) & np.isfinite(ridges), n_lags)
    used = np.flatnonzero(is_used)
    weights = np.zeros(sx.shape, ss.dtype)
    if not len(used):
        return weights
    system = ss.copy() if is_used.all() else ss.take(used, axis=0).take(used, axis=1)
    penalties = np.tile(ridges, n_lags)[used] * np.tile(variances, n_lags)[used]
    system[np.diag_indices_from(system)] += penalties
    if penalties.all():  # transposed, it is in the order in which LAPACK needs no copy
        factor = linalg.cho_factor(system.T, True, overwrite_a=True, check_finite=False)
        weights[used] = linalg.cho_solve(factor, sx[used], check_finite=False)
    else:
        weights[used] = np.linalg.lstsq(system, sx[used])[0]
    return weights


def unit_responses(products: Centred, ridges: ArrayLike, groups: Sequence[int]) -> np.ndarray:
    """(lags, groups, channels): to all features of a group together. NaN for one that is absent.

    Each is divided by what the same fit finds in a copy of those features. That undoes the ridge,
    the band and the rate, so that EEG which copies a feature has a peak of 1.
    """
    size = products.n_features
    members = (np.asarray(groups)[:, None] == np.arange(max(groups) + 1)).astype(float)
    n_lags = len(products.ss) // size
    n_groups = members.shape[1]
    middle = size * (n_lags // 2)
    copies = products.ss[:, middle : middle + size] @ (members / members.sum(axis=0))
    weights = solve(products, ridges, np.hstack([copies, products.sx]))
    summed = members.T @ weights.reshape(n_lags, size, -1)
    of_a_copy = summed[n_lags // 2].diagonal()
    return summed[:, :, n_groups:] / np.where(of_a_copy > 0, of_a_copy, np.nan)[:, None]


class RidgeSearch:
    """Chooses the ridges that leave the least squared error, as each part is held out in turn."""

    def __init__(
        self,
        parts: Sequence[ForwardSums],
        groups: Sequence[int],
        weigh_channels_alike: bool = False,
        precision: DTypeLike = np.float64,
    ) -> None:
        """`groups` has each feature's, counted from 0."""
        self._parts = parts
        self._groups = np.asarray(groups)
        self._weigh_alike = weigh_channels_alike
        self._precision = precision
        self._products: Any = lru_cache(3 * len(parts))(self._centred)
        self._errors = cache(self._errors_of)

    @one_blas_thread()
    def best(self, among: Collection[int], start: Ridges | None = None) -> Ridges:
        """By those parts alone. A group whose ridge is infinite at the `start` stays out.

        All ridges move together at first, and then one at a time, for as long as the error falls.
        """
        n_groups = self._groups.max() + 1
        ridges = start or (FIRST_TRIED,) * n_groups
        free = [group for group in range(n_groups) if np.isfinite(ridges[group])]
        if start is None:
            ridges = self._descend(among, ridges, free, STRIDES[0])
        for stride in STRIDES:
            before = None
            while ridges != before:
                before = ridges
                for group in free:
                    ridges = self._descend(among, ridges, [group], stride)
        return ridges

    def _descend(
        self, among: Collection[int], ridges: Ridges, moving: list[int], stride: int
    ) -> Ridges:
        start = ridges
        least = self._error(among, ridges)
        for step in (stride, -stride):
            while 0 <= (at := CANDIDATES.index(ridges[moving[0]]) + step) < len(CANDIDATES):
                tried = tuple(CANDIDATES[at] if n in moving else x for n, x in enumerate(ridges))
                error = self._error(among, tried)
                if not error < least:
                    break
                ridges = tried
                least = error
            if ridges != start:
                break
        return ridges

    def _error(self, among: Collection[int], ridges: Ridges) -> float:
        """Less that of predicting nothing."""
        return sum(self._errors(frozenset(among) - {part}, ridges)[part] for part in among)

    def _errors_of(self, train: frozenset[int], ridges: Ridges) -> dict[int, float]:
        """In each other part, since in a nested search two folds have one training set."""
        products: Centred = self._products(train)
        errors = {part: np.inf for part in range(len(self._parts)) if part not in train}
        try:
            weights = solve(products, np.array(ridges)[self._groups])
        except linalg.LinAlgError:  # too small a ridge for the precision
            return errors
        scale = np.where(products.xx > 0, products.xx, np.inf) if self._weigh_alike else 1
        for part in errors:
            ss, sx, *_ = self._products(frozenset([part]))
            by_channel = np.sum(weights * (ss @ weights - 2 * sx), axis=0, dtype=np.float64)
            errors[part] = float(np.sum(by_channel / scale))
        return errors

    def _centred(self, parts: frozenset[int]) -> Centred:
        ss, sx, xx, size = centred(total_of([self._parts[part] for part in sorted(parts)]))
        return Centred(ss.astype(self._precision), sx.astype(self._precision), xx, size)
