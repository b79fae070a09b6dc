"""The A-weighting of sound level meters (IEC 61672-1).

It is a FIR filter, because a recursive one reads too low near half the sample rate.
"""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np
import scipy  # it loads scipy.fft on first use

POLES = (20.598997, 20.598997, 107.65265, 737.86223, 12194.217, 12194.217)  # Hz
SHORTEST_FILTER = 0.04  # seconds
LEAD = 16  # samples of delay, for what rings before the filter's onset


def a_response(frequencies: np.ndarray) -> np.ndarray:
    """Complex, with a magnitude of 1 at 1,000 Hz."""

    def unscaled(hertz: np.ndarray | float) -> np.ndarray:
        s = 1j * np.asarray(hertz)
        return s**4 / np.prod([s + pole for pole in POLES], axis=0)

    return unscaled(frequencies) / np.abs(unscaled(1000.0))


class AWeighting:
    """Filters sound block by block."""

    def __init__(self, sfreq: int, n_channels: int) -> None:
        self._sfreq = sfreq
        self.n_ringing = len(_taps(sfreq)) - 1
        self._ringing = np.zeros((n_channels, self.n_ringing), dtype=np.float32)

    def filter(self, block: np.ndarray) -> np.ndarray:
        """Of (channels, samples). `n_ringing` more follow, as they are if silence comes next."""
        length = block.shape[1] + self.n_ringing
        size: Any = scipy.fft.next_fast_len(length, real=True)
        spectrum: Any = scipy.fft.rfft(block.astype(np.float32, copy=False), size)
        spectrum *= _spectrum(self._sfreq, size)
        weighted = np.asarray(scipy.fft.irfft(spectrum, size))[:, :length]
        weighted[:, : self.n_ringing] += self._ringing
        self._ringing = weighted[:, block.shape[1] :].copy()
        return weighted


def a_weighted(audio: np.ndarray, sfreq: int) -> np.ndarray:
    """Of mono sound."""
    weighting = AWeighting(sfreq, 1)
    weighted = np.empty(len(audio), dtype=np.float32)
    size = 16 * weighting.n_ringing
    for start in range(0, len(audio), size):
        block = audio[start : start + size]
        weighted[start : start + size] = weighting.filter(block[None])[0, : len(block)]
    return weighted


@cache
def _taps(sfreq: int) -> np.ndarray:
    n_taps = 2 ** math.ceil(math.log2(SHORTEST_FILTER * sfreq))
    frequencies = np.fft.rfftfreq(8 * n_taps, 1 / sfreq)
    response = a_response(frequencies)
    # A fraction of a sample more makes the response real at its end, so that it does not ripple.
    delay = LEAD + np.angle(response[-1]) / np.pi
    delayed = response * np.exp(-2j * np.pi * frequencies * delay / sfreq)
    return np.asarray(scipy.fft.irfft(delayed))[:n_taps]


@lru_cache(32)
def _spectrum(sfreq: int, size: int) -> np.ndarray:
    return np.fft.rfft(_taps(sfreq), size).astype(np.complex64)
