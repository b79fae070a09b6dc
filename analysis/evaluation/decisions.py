"""Decide between candidate envelopes, in windows that neither overlap nor straddle a change."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..decoders.arrays import joint_correlation

UNUSABLE = -1


def is_right(scores: ArrayLike, attended: ArrayLike) -> np.ndarray:
    """Whether the attended candidate scores highest. Every accuracy is counted by this.

    `scores` is (..., candidates), and `attended` is an index for each decision. A tie is wrong, so
    that the candidates' order cannot earn anything.
    """
    scores = np.asarray(scores)
    is_attended = np.arange(scores.shape[-1]) == np.asarray(attended)[..., None]
    own = np.where(is_attended, scores, -np.inf).max(axis=-1)
    return own > np.where(is_attended, -np.inf, scores).max(axis=-1)


class ScoredWindow(NamedTuple):
    start: int
    attended: int
    r: np.ndarray
    """(candidates,)"""
    right: bool


def stretches(attended: np.ndarray) -> Iterator[tuple[slice, int]]:
    """The runs of one label in (samples,), each with that label."""
    borders = np.flatnonzero(np.diff(attended, prepend=UNUSABLE - 1, append=UNUSABLE - 1)).tolist()
    for start, stop in pairwise(borders):
        if attended[start] != UNUSABLE:
            yield slice(start, stop), int(attended[start])


def starts(attended: np.ndarray, length: int) -> list[int]:
    """Of the windows that `decide` will give."""
    spans = (span for span, _ in stretches(attended))
    return [at for span in spans for at in range(span.start, span.stop - length + 1, length)]


def decide(
    rebuilt: np.ndarray, candidates: np.ndarray, attended: np.ndarray, length: int | None
) -> Iterator[ScoredWindow]:
    """`candidates` is (samples, candidates). With no `length`, each stretch is one window.

    For a decoder with several components, both arrays have those as a further axis.
    """
    rebuilt, candidates = rebuilt.reshape(len(rebuilt), -1), np.atleast_3d(candidates)
    for span, label in stretches(attended):
        size = length or span.stop - span.start
        r = joint_correlation(rebuilt[span], candidates[span], size)
        for index, right in enumerate(is_right(r, label).tolist()):
            yield ScoredWindow(span.start + index * size, label, r[index], right)
