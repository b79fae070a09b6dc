"""Remove artefacts with a multichannel Wiener filter (Somers, Francart and Bertrand 2018).

The EEG has to be high-passed, and not yet re-referenced to its average.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import DTypeLike
from scipy import ndimage

from ..decoders.moments import lagged_rows
from ..spool import SpooledArray
from ..threads import in_threads
from .filters import channel_groups, chebyshev

EYE, MUSCLE = 5, 60  # times the channels' baseline power
# The baseline is the mean power, up to so many times the median. Frequent artefacts would otherwise
# raise it until none was marked. Slow frontal EEG varies far more than that of the muscles' band.
EYE_BASELINE, MUSCLE_BASELINE = 10, 1
MUSCLE_BAND = (20, 60)
SMOOTHING = 0.1  # seconds; a single large sample is no blink
WIDENING = 0.5
LAGS = range(-3, 4)
FEWEST = 5  # samples for each dimension, with artefacts and without
RANK_TOLERANCE = 1e-10
BLOCK = 2**14

Eeg = np.ndarray | SpooledArray
"""(samples, channels), of which only a block at a time is in memory."""


def mark_blinks(frontal: Iterable[Eeg], sfreq: float) -> list[np.ndarray]:
    """For each trial of (samples, frontal channels), whether each sample is near a blink."""
    return _mark([_power(eeg[:].T) for eeg in frontal], sfreq, EYE, EYE_BASELINE)


def mark_muscles(lateral: Iterable[Eeg], sfreq: float) -> list[np.ndarray]:
    """Likewise for muscle activity, in the channels at the sides of the head."""

    def power(eeg: Eeg) -> np.ndarray:
        channels = eeg[:].T
        by_group = in_threads(
            lambda some: _power(chebyshev(channels[some], sfreq, MUSCLE_BAND, transition=2)),
            channel_groups(*eeg.shape),
        )
        return sum(by_group, np.zeros(len(eeg)))

    return _mark(list(map(power, lateral)), sfreq, MUSCLE, MUSCLE_BASELINE)


def _power(channels: np.ndarray) -> np.ndarray:
    return np.einsum("ct,ct->t", channels, channels, dtype=float)


def _mark(
    powers: list[np.ndarray], sfreq: float, threshold: float, most_medians: float
) -> list[np.ndarray]:
    size, width = max(1, round(SMOOTHING * sfreq)), 2 * round(WIDENING * sfreq) + 1
    powers = [ndimage.uniform_filter1d(power, size) for power in powers]
    every = np.concatenate(powers)
    limit = threshold * min(every.mean(), most_medians * np.median(every) or np.inf)
    return [ndimage.maximum_filter1d(power > limit, width) for power in powers]


class WienerFilter:
    """Give `learn` each trial, and call `solve`. Then `apply` takes the artefact out."""

    def __init__(self, n_channels: int) -> None:
        size = n_channels * len(LAGS)
        self._products = np.zeros((2, size, size))  # of the clean samples, and of the marked
        self._counts = np.zeros(2)
        self._weights = np.zeros((size, n_channels))

    def learn(self, eeg: Eeg, marked: np.ndarray, usable: np.ndarray | bool = True) -> None:
        for kind, chosen in enumerate((~marked & usable, marked & usable)):
            self._counts[kind] += np.count_nonzero(chosen)
            self._products[kind] += _lagged_products(eeg, chosen)

    def solve(self) -> bool:
        """False if there is too little EEG of either kind. `apply` then changes nothing."""
        size, n_channels = self._weights.shape
        if self._counts.min() < FEWEST * size:
            return False
        clean, marked = self._products / self._counts[:, None, None]
        # The generalised eigenproblem, within the directions in which the EEG varies at all.
        power, directions = np.linalg.eigh(clean)
        kept = power > RANK_TOLERANCE * power[-1]
        whitening = directions[:, kept] / np.sqrt(power[kept])
        ratios, rotation = np.linalg.eigh(whitening.T @ marked @ whitening)
        vectors = whitening @ rotation[:, ratios > 1]
        now = LAGS.index(0) * n_channels
        back = vectors.T @ clean[:, now : now + n_channels]
        self._weights = vectors * (1 - 1 / ratios[ratios > 1]) @ back
        return True

    def apply(self, eeg: Eeg, cleaned: Eeg) -> None:
        n_channels = eeg.shape[1]
        weights = self._weights.reshape(len(LAGS), n_channels, n_channels).astype(eeg.dtype)

        def clean(start: int) -> None:
            n_rows = min(BLOCK, len(eeg) - start)
            block = _with_lags(eeg, start, n_rows, eeg.dtype).T
            rest = block[:, -LAGS[0] : n_rows - LAGS[0]].copy()
            for lag, weight in enumerate(weights):
                rest -= weight.T @ block[:, lag : lag + n_rows]
            cleaned[start : start + n_rows] = rest.T

        in_threads(clean, range(0, len(eeg), BLOCK))


def _lagged_products(eeg: Eeg, chosen: np.ndarray) -> np.ndarray:
    """The sum of xx' over the chosen rows x of the lagged EEG.

    Only its first block row needs all the rows. Each further block equals the one up and to its
    left, but for one row at each end of each unbroken run.
    """
    size = eeg.shape[1]

    def of_block(start: int) -> tuple[np.ndarray, np.ndarray]:
        own = chosen[start : start + BLOCK]
        block = _with_lags(eeg, start - 1, len(own) + 1, np.float64)  # with the row before it
        edges = np.flatnonzero(np.diff(own, prepend=False, append=False))
        first_blocks = np.zeros((size, size * len(LAGS)))
        for first, stop in 1 + edges.reshape(-1, 2):
            lagged = (block[first + lag : stop + lag] for lag in range(len(LAGS)))
            first_blocks += np.hstack([block[first:stop].T @ each for each in lagged])
        return first_blocks, lagged_rows(block, edges, range(1, len(LAGS)))

    by_block = in_threads(of_block, range(0, len(eeg), BLOCK))
    sums = np.empty((size * len(LAGS),) * 2)
    sums[:size] = sum(first_blocks for first_blocks, _ in by_block)
    sums[:, :size] = sums[:size].T
    ends = np.vstack([rows for _, rows in by_block])
    steps = ends[1::2].T @ ends[1::2] - ends[::2].T @ ends[::2]
    for at in range(size, len(sums), size):
        sums[at : at + size, size:] = sums[at - size : at, :-size] + steps[at - size : at]
    return sums


def _with_lags(eeg: Eeg, start: int, n_rows: int, dtype: DTypeLike) -> np.ndarray:
    """Those rows, with all that their lags reach."""
    first = start + LAGS[0]
    stop = start + n_rows + LAGS[-1]
    block = np.zeros((stop - first, eeg.shape[1]), dtype, order="F")
    block[max(0, -first) : len(eeg) - first] = eeg[max(0, first) : stop]
    return block
