"""Find sound that has leaked into the cap, as from earphones or a hearing aid, by its timing.

A wire follows the sound at once, and a brain some 50 ms later. So all channels are correlated with
each talker's envelope at many lags. Once their noise is whitened, the sum of their squares follows
a chi-square distribution. A leak is a pattern over the channels that stands out with no delay, and
more than at any other lag. Taking that pattern out removes it, whatever its course in time.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, ndimage, stats

from ..spool import SpooledArray
from .sound_channels import SFREQ, faded

EARLIEST, LATEST = -0.025, 0.025  # seconds of lag, with room for a hearing aid's own delay
FALSE_ALARMS = 0.001  # for each way of pooling the talkers
CLEARER = 1.5  # times the strongest pattern at far lags, for one that differs between trials
OWN_WIDTH, MOST_ECHO = 0.035, 0.6  # seconds from its peak, and how much of a leak is left there
BAND = (1, 30)  # Hz
SMOOTHING = 1.5  # Hz, of the EEG's spectrum
FLOOR = 1e-3  # of its peak, lest what a filter has removed counts most
BLOCK = 32 * SFREQ
MOST_PATTERNS = 8
RANK_TOLERANCE = 1e-6

_FINE = 2 * SFREQ  # lags in a second
_NEAR = np.arange(-_FINE // 4, _FINE // 2)
_FAR = np.outer([-1, 1], np.linspace(0.7, 1.9, 16) * _FINE).astype(int).ravel()


class Talker(NamedTuple):
    """In one trial."""

    slot: int
    is_attended: bool
    products: np.ndarray
    """(lags, channels): of the envelope with the EEG, at the `_NEAR` and then the `_FAR` lags."""
    noise: float
    """Its share of `LeakEvidence`'s covariance."""


class TooMuchLeakError(Exception):
    """The sound is in too many of the EEG's patterns for any brain signal to be left."""


class LeakEvidence:
    """From any number of trials."""

    def __init__(self) -> None:
        self._talkers: list[Talker] = []
        self._covariance: Any = 0
        """Of the products, if the EEG had nothing to do with the speech."""
        self._spread: Any = 0
        """(lags,): how their noise correlates with that so many lags later."""

    def add(
        self, eeg: SpooledArray, envelopes: np.ndarray, slots: Sequence[int], attended: set[int]
    ) -> None:
        """A trial at `SFREQ`, with no drift. The envelopes are (targets, samples)."""
        size = min(BLOCK, max(len(eeg), 4 * SFREQ))
        frequencies = fft.rfftfreq(size, 1 / SFREQ)
        in_band = (frequencies > BAND[0]) & (frequencies < BAND[1])
        envelopes = (envelopes / (envelopes.std() or 1)).astype(np.float32)
        crossed = np.zeros((len(envelopes), len(frequencies), eeg.shape[1]), np.complex64)
        noises = np.zeros(crossed.shape[:2])
        for start in range(0, len(eeg), size):
            block = eeg[start : start + size]
            fading = faded(np.ones(len(block), dtype=bool))
            block *= fading[:, None]
            spectra: Any = fft.rfft(block / (block.std() or 1), size, axis=0)
            power = np.square(np.abs(spectra)).mean(axis=1)
            if not power[in_band].any():
                continue
            usual = ndimage.uniform_filter1d(power, round(SMOOTHING * size / SFREQ))
            weights = in_band * len(block) / size / (usual + FLOOR * usual[in_band].max())
            speech = np.conj(np.asarray(fft.rfft(envelopes[:, start:][:, :size] * fading, size)))
            speech *= weights
            crossed += speech[:, :, None] * spectra
            speech *= np.sqrt(size / len(block))  # the zeros that fill a block are no samples
            noises += np.square(np.abs(speech)) * power
            spectra *= np.linalg.norm(speech, axis=0)[:, None]
            parts = np.vstack([spectra.real, spectra.imag]).astype(float)
            self._covariance = self._covariance + parts.T @ parts / 2
        n_fine = size * _FINE // SFREQ
        for target, (slot, own, noise) in enumerate(zip(slots, crossed, noises, strict=True)):
            if noise.any():
                products = np.asarray(fft.irfft(own, n_fine, axis=0))[np.r_[_NEAR, _FAR]]
                talker = Talker(slot, target in attended, products * n_fine / 2, noise.sum())
                self._talkers.append(talker)
                self._spread = self._spread + n_fine * fft.irfft(noise, n_fine)[: len(_NEAR)]

    def extend(self, other: "LeakEvidence") -> None:
        self._talkers += other._talkers
        self._covariance = self._covariance + other._covariance
        self._spread = self._spread + other._spread

    def remover(self, columns: list[int]) -> np.ndarray | None:
        """(columns, columns): EEG times this has no leak. None if it has none as it is."""
        if not self._talkers or not columns:
            return None
        power, axes = np.linalg.eigh(self._covariance[np.ix_(columns, columns)])
        kept = power > RANK_TOLERANCE * power[-1]
        whitening, back = axes[:, kept] / np.sqrt(power[kept]), axes[:, kept] * np.sqrt(power[kept])
        shares = np.array([talker.noise for talker in self._talkers])
        shares /= shares.sum()
        scores = np.array([each.products[:, columns] @ whitening for each in self._talkers])
        patterns: list[np.ndarray] = []
        while (pattern := self._leak(scores, shares, kept.sum() - len(patterns))) is not None:
            if len(patterns) >= min(MOST_PATTERNS, kept.sum() // 2):
                raise TooMuchLeakError
            scores -= (scores @ pattern)[..., None] * pattern
            patterns.append(pattern)
        if not patterns:
            return None
        found = np.transpose(patterns)
        return np.eye(len(columns)) - whitening @ found @ (back @ found).T

    def _leak(self, scores: np.ndarray, shares: np.ndarray, rank: int) -> np.ndarray | None:
        """The clearest pattern in whitened (talkers, lags, channels), if any is a leak's."""
        is_at_once = (EARLIEST * _FINE <= _NEAR) & (_NEAR <= LATEST * _FINE)
        best, found = 1.0, None
        for weights, limit in self._poolings(scores, shares, rank):
            pooled = np.tensordot(weights, scores, 1) / np.sqrt(weights**2 @ shares)
            # Trials that repeat each other make every lag larger.
            usual = np.median(np.square(pooled[len(_NEAR) :]).sum(axis=1)) / rank
            near = pooled[: len(_NEAR)] / np.sqrt(max(1, usual / 1.05))
            sizes = np.square(near).sum(axis=1)
            peak = int((sizes * is_at_once).argmax())
            apart = np.abs(np.arange(len(near)) - peak)
            course = np.abs(near @ near[peak] - rank * self._spread[apart] / self._spread[0])
            # Beside a larger response of the brain, it has to be far more than that one's echo.
            is_alone = course[apart >= OWN_WIDTH * _FINE].max() < MOST_ECHO * course[peak]
            is_a_leak = is_at_once[course.argmax()] and (is_at_once[sizes.argmax()] or is_alone)
            if is_a_leak and sizes[peak] / limit > best:
                best, found = sizes[peak] / limit, near[peak] / np.sqrt(sizes[peak])
        return found

    def _poolings(
        self, scores: np.ndarray, shares: np.ndarray, rank: int
    ) -> Iterator[tuple[np.ndarray, float]]:
        """Weights for the talkers, each with the size that chance seldom exceeds.

        The mixture may leak, the attended talker, or one earphone. Or each has its own sign.
        """
        if rank < 1:
            return
        limit = float(stats.chi2.isf(FALSE_ALARMS, rank))
        slots = np.array([talker.slot for talker in self._talkers])
        is_attended = np.array([talker.is_attended for talker in self._talkers])
        pools = [np.ones(len(slots)), is_attended, *(slots == slot for slot in np.unique(slots))]
        yield from ((pool.astype(float), limit) for pool in pools if pool.any())
        alike = scores / np.sqrt(shares)[:, None, None]
        strongest = np.linalg.svd(alike[:, -_NEAR[0]], full_matrices=False)[0][:, 0]
        far = range(len(_NEAR), alike.shape[1], 4)
        by_chance = max(float(np.linalg.norm(alike[:, lag], 2)) for lag in far)
        yield strongest / np.sqrt(shares), max(limit, CLEARER * by_chance**2)


def without_leaks(eeg: SpooledArray, columns: list[int], remover: np.ndarray) -> SpooledArray:
    """The other columns stay as they are."""
    leaking = eeg.columns(columns)
    cleaned = eeg.spool.empty(len(eeg), len(columns), eeg.dtype)
    for start in range(0, len(eeg), 8 * BLOCK):
        rows = slice(start, start + 8 * BLOCK)
        cleaned[rows] = leaking[rows] @ remover
    return eeg.with_columns(columns, cleaned)
