"""Forward response functions, and tracking against that of time-shifted speech."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..decoders.banded import unit_responses
from ..decoders.forward_sums import Centred
from ..decoders.lagged import lagged_covariances

FIRST_LAG, LAST_LAG = -0.1, 0.4
BEYOND = 0.3  # seconds that are fitted on each side and cut off, with the artefacts of the edges
RIDGE = 0.1  # of each feature's variance
N_SHIFTS = 200
SPEECH = ("attended", "ignored")


class Responses(NamedTuple):
    lags: np.ndarray
    microvolts: np.ndarray
    """(lags, `SPEECH`, channels). NaN for a kind of speech that never played.

    EEG that copies the envelope, with 1 µV for each of its standard deviations, has a peak of 1.
    """


class ResponseRegression:
    """Attended and ignored speech in one forward model, which is given a trial at a time."""

    def __init__(self, sfreq: float) -> None:
        self._sfreq, self._beyond = sfreq, round(BEYOND * sfreq)
        self._early = round(-FIRST_LAG * sfreq) + self._beyond
        self._n_lags = self._early + round(LAST_LAG * sfreq) + self._beyond + 1
        self._sums: list[np.ndarray] = []

    def add(self, microvolts: np.ndarray, attended: np.ndarray, ignored: np.ndarray) -> None:
        """Each talker's envelope has a standard deviation of 1."""
        if len(microvolts) > self._n_lags and microvolts.any():
            speech = np.column_stack([attended, ignored])[self._early :]
            found = lagged_covariances([microvolts[: -self._early]], [speech], self._n_lags)
            new = [len(speech) * found.ss, len(speech) * found.xs.T]
            self._sums = [a + b for a, b in zip(new, self._sums or (0, 0), strict=True)]

    def solve(self) -> Responses | None:
        if not self._sums or not self._sums[0].any():
            return None
        ss, sx = self._sums
        products = Centred(ss, sx, np.zeros(0), len(SPEECH))
        responses = unit_responses(products, RIDGE, range(len(SPEECH)))
        lags = (np.arange(self._n_lags) - self._early) / self._sfreq
        kept = slice(self._beyond, -self._beyond)
        return Responses(lags[kept], responses[kept])


def lag_column(seconds: float) -> str:
    """Of response_functions.csv. With a row for each lag, a large study would have millions."""
    return f"lag_{1000 * seconds:.10g}_ms"


def lags_in(columns: Iterable[str]) -> dict[str, float]:
    """Those that are a `lag_column`, each with its seconds."""
    found = (re.fullmatch(r"lag_(-?[\d.]+)_ms", name) for name in columns)
    return {each[0]: float(each[1]) / 1000 for each in found if each}


def shifted_null(pairs: Iterable[tuple[np.ndarray, np.ndarray]]) -> np.ndarray | None:
    """The real correlation, and then one for each shift, averaged over trials by their length.

    `pairs` are each trial's held-out reconstruction and attended envelope.

    The envelope is rolled by 10 to 90% of its trial, which keeps the spectrum of both signals.
    All trials are rolled alike, so that what they share counts as often as it really does.
    That holds the decoders fixed. But in a cross-validation each two trials test each other, so a
    chance likeness counts twice. The null is widened by the square root of 2 for that.
    """
    shifts = np.append(0, np.random.default_rng(0).uniform(0.1, 0.9, N_SHIFTS))
    rows, lengths = [], []
    for rebuilt, envelope in pairs:
        x, y = (values - values.mean(dtype=np.float64) for values in (rebuilt, envelope))
        if scale := np.sqrt((x @ x) * (y @ y)):
            every = np.fft.irfft(np.conj(np.fft.rfft(y)) * np.fft.rfft(x), len(x)) / scale
            rows.append(every[(shifts * len(x)).astype(int)])
            lengths.append(len(x))
    if not rows:
        return None
    r = np.average(rows, 0, lengths)
    return np.append(r[0], np.sqrt(2) * r[1:])


def null_p(r: np.ndarray) -> np.ndarray:
    """Along the last axis of a `shifted_null`. The real one counts too, so p is never 0."""
    return (r >= r[..., :1]).mean(axis=-1)
