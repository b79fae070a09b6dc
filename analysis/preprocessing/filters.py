"""Zero-phase IIR filters, along the last axis unless they say otherwise."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import signal

from ...stimuli.resampling import resample

DRIFT = 0.5  # Hz
TRANSITION = 0.1  # Hz, between the band's edge and the stop band
RIPPLE, ATTENUATION = 0.5, 15  # dB, in each of the two passes
PADDING = 10  # seconds


def without_drift(x: np.ndarray, sfreq: float, out_sfreq: float, lowest: float) -> np.ndarray:
    """Remove what is well below `lowest` Hz, and what `out_sfreq` could not hold."""
    sections: list[Any] = [signal.butter(2, min(DRIFT, lowest / 2), "high", fs=sfreq, output="sos")]
    if out_sfreq < sfreq:
        sections.append(signal.butter(8, 0.4 * out_sfreq, fs=sfreq, output="sos"))
    return _both_ways(np.vstack(sections), x, sfreq)


def chebyshev(
    x: np.ndarray, sfreq: float, band: tuple[float, float], transition: float = TRANSITION
) -> np.ndarray:
    """A band-pass of type II, which is flat within the band."""
    return _both_ways(_chebyshev_sections(sfreq, *band, transition).copy(), x, sfreq)


@lru_cache(16)
def _chebyshev_sections(sfreq: float, low: float, high: float, transition: float) -> Any:
    """Designing it takes longer than filtering a short trial."""
    stop = low - transition, high + transition
    order, edges = signal.cheb2ord((low, high), stop, RIPPLE, ATTENUATION, fs=sfreq)
    return signal.cheby2(order, ATTENUATION, edges, "band", fs=sfreq, output="sos")


def narrowed(eeg: np.ndarray, sfreq: float, band: tuple[float, float], step: int) -> np.ndarray:
    """(samples, channels), band-passed and at a `step`-th of the rate. Few channels at a time."""
    groups = np.array_split(eeg.T, max(1, eeg.shape[1] // 8))
    passed = (resample(chebyshev(x, sfreq, band), step, 1, axis=1) for x in groups)
    return np.hstack([x.T.astype(np.float32) for x in passed])


def _both_ways(sos: Any, x: np.ndarray, sfreq: float) -> np.ndarray:
    padding = min(x.shape[-1] - 1, round(PADDING * sfreq))
    return signal.sosfiltfilt(sos, x, padtype="even", padlen=padding)
