"""Forward response functions, and tracking against that of time-shifted speech."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import standard_deviation
from ..decoders.forward import ridge_regression
from ..decoders.lagged import lagged_covariances
from .response_lag import LagProfile

FIRST_LAG, LAST_LAG = -0.1, 0.4
RIDGE = 0.1  # of the envelopes' variance
N_SHIFTS = 200
SPEECH = ("attended", "ignored")


class Responses(NamedTuple):
    lags: np.ndarray
    weights: np.ndarray
    """(lags, `SPEECH`, channels). NaN for a kind of speech that never played."""
    implausible_lag: float | None = None
    """In seconds: where the response to attended speech peaks, if no brain's does there."""


class ResponseRegression:
    """Attended and ignored speech in one forward model, which is given a trial at a time."""

    def __init__(self, sfreq: float) -> None:
        self._sfreq, self._early = sfreq, round(-FIRST_LAG * sfreq)
        self._n_lags = self._early + round(LAST_LAG * sfreq) + 1
        self._sums: list[np.ndarray] = []
        self._profile = LagProfile(sfreq)

    def add(self, eeg: np.ndarray, attended: np.ndarray, ignored: np.ndarray) -> None:
        """The EEG is scaled to unit power. The envelopes have to be scaled alike."""
        if len(eeg) > self._n_lags and eeg.any():
            speech = np.column_stack([attended, ignored])[self._early :]
            size = standard_deviation(eeg)
            self._profile.add(eeg, attended, size)
            found = lagged_covariances([eeg[: -self._early]], [speech], self._n_lags)
            new = [len(speech) * found.ss, len(speech) * found.xs.T / size]
            self._sums = [a + b for a, b in zip(new, self._sums or (0, 0), strict=True)]

    def solve(self) -> Responses | None:
        if not self._sums or not self._sums[0].any():
            return None
        ss, sx = self._sums
        weights = ridge_regression(ss, sx, RIDGE)
        weights[ss.diagonal() <= 0] = np.nan
        lags = (np.arange(self._n_lags) - self._early) / self._sfreq
        weights = weights.reshape(self._n_lags, 2, -1) * self._sfreq
        return Responses(lags, weights, self._profile.implausible_peak())


def shifted_null(pairs: Iterable[tuple[np.ndarray, np.ndarray]]) -> np.ndarray | None:
    """The real correlation, and then one for each shift, averaged over trials by their length.

    `pairs` are each trial's held-out reconstruction and attended envelope.

    The envelope is rolled by 10 to 90% of its trial, which keeps the spectrum of both signals.
    That holds the decoders fixed. But in a cross-validation each two trials test each other, so a
    chance likeness counts twice. The null is widened by the square root of 2 for that.
    """
    rng, rows, lengths = np.random.default_rng(0), [], []
    for rebuilt, envelope in pairs:
        x, y = (values - values.mean(dtype=np.float64) for values in (rebuilt, envelope))
        if scale := np.sqrt((x @ x) * (y @ y)):
            every = np.fft.irfft(np.conj(np.fft.rfft(y)) * np.fft.rfft(x), len(x)) / scale
            rows.append(every[np.append(0, rng.uniform(0.1, 0.9, N_SHIFTS) * len(x)).astype(int)])
            lengths.append(len(x))
    if not rows:
        return None
    r = np.average(rows, 0, lengths)
    return np.append(r[0], np.sqrt(2) * r[1:])


def null_p(r: np.ndarray) -> np.ndarray:
    """Along the last axis of a `shifted_null`. The real one counts too, so p is never 0."""
    return (r >= r[..., :1]).mean(axis=-1)
