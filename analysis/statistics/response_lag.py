"""At which lag the EEG follows the speech. A wrong onset moves that to where no brain responds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, stats

from ..decoders.lagged import cross_correlation

REACH = 10.0  # seconds to each side
SLOWEST = 32  # Hz, down to which the signals are thinned
PLAUSIBLE = (0.0, 0.35)
TYPICAL = 0.15
SHRINKAGE = 0.2  # of the channels' covariance
SMOOTHING = 0.25  # seconds, which is about as long as a response
NEAR = 2.0  # seconds, within which most wrong onsets lie
CLEAR_NEAR, CLEAR_FAR = 3.8, 4.8  # robust standard deviations above the other lags
CLEARER = 1.5  # times the most at a plausible lag
FALSE_ALARMS = 0.005  # for a participant's trials together
BANDWIDTH = 20  # independent lags in a second, at most
NEGLIGIBLE = 0.15  # seconds


class LagProfile:
    """The covariance of the envelope with all channels at each lag, from a trial at a time."""

    def __init__(self, sfreq: float) -> None:
        self._step = max(1, int(sfreq // SLOWEST))
        self._sfreq = sfreq / self._step
        self._reach = round(REACH * self._sfreq)
        self._sums: list[np.ndarray] = []

    def add(self, eeg: np.ndarray, envelope: np.ndarray, size: float = 1) -> None:
        """Both are band-passed. The EEG over its `size` is alike from trial to trial."""
        y = envelope[:: self._step, None]
        if y.any():
            n_lags = 2 * self._reach + 1
            early = np.pad(eeg[:: self._step], [(self._reach, 0), (0, 0)])
            x = early[self._reach :]
            products = cross_correlation(y, early, n_lags)[:, 0]
            overlap = (len(x) - np.abs(np.arange(n_lags) - self._reach)).clip(0)
            new = [products / size, x.T @ x / size**2, overlap]
            self._sums = [a + b for a, b in zip(new, self._sums or (0, 0, 0), strict=True)]

    def implausible_peak(self) -> float | None:
        """In seconds. None if the peak is plausible, or does not stand out."""
        if not self._sums or not self._sums[1].any():
            return None
        products, xx, overlap = self._sums
        # Whitened, so that a response on any channels counts and the alpha rhythm does not rule.
        shrunk = xx + SHRINKAGE * xx.diagonal().mean() * np.eye(len(xx))
        power = (products * np.linalg.solve(shrunk, products.T).T).sum(axis=1)
        enough = overlap > overlap.max() / 2
        lags = ((np.arange(len(power)) - self._reach) / self._sfreq)[enough]
        window = np.hanning(2 * round(SMOOTHING * self._sfreq / 2) + 1)
        smooth = ndimage.convolve1d(power[enough] / overlap[enough], window)
        size = np.cbrt(smooth.clip(0))  # which makes a chi-square nearly normal
        excess = size - np.median(size)
        plausible = excess[(lags >= PLAUSIBLE[0]) & (lags <= PLAUSIBLE[1])].max()
        lag, spread = float(lags[excess.argmax()]), 1.4826 * np.median(np.abs(excess))
        clear = CLEAR_NEAR if abs(lag) <= NEAR else CLEAR_FAR
        return lag if excess.max() > max(clear * spread, CLEARER * plausible) else None


class DisplacedTrial(NamedTuple):
    trial: int
    lag: float
    """Seconds by which its EEG comes later than the other trials' decoder expects."""


def displaced_trials(
    pairs: Sequence[tuple[np.ndarray, np.ndarray]], sfreq: float
) -> list[DisplacedTrial]:
    """From each trial's held-out reconstruction and attended envelope."""
    found = []
    for index, (rebuilt, envelope) in enumerate(pairs):
        x, y = (values - values.mean(dtype=np.float64) for values in (rebuilt, envelope))
        size, reach = fft.next_fast_len(2 * len(x)), min(round(REACH * sfreq), len(x) // 3)
        shifts = np.arange(-reach, reach + 1)
        products = np.fft.irfft(np.conj(np.fft.rfft(y, size)) * np.fft.rfft(x, size), size)
        products = products[shifts] / np.sqrt(len(x) - np.abs(shifts))
        near = np.abs(shifts) <= NEGLIGIBLE * sfreq
        n_tries = len(pairs) * BANDWIDTH * len(shifts) / sfreq
        limit = stats.norm.isf(min(0.5, FALSE_ALARMS / n_tries)) * products.std()
        if products.max() > max(limit, CLEARER * products[near].max()):
            found.append(DisplacedTrial(index, float(shifts[products.argmax()] / sfreq)))
    return found
