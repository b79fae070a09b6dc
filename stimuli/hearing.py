"""The gain that makes up for a hearing loss: NAL-R (Byrne and Dillon 1986)."""

from collections.abc import Sequence

import numpy as np
import scipy  # it loads scipy.signal on first use, which takes a second

FREQUENCIES = (250, 500, 1000, 2000, 4000, 6000)
CORRECTIONS = (-17, -8, 1, -1, -2, -2)  # dB
SEVERE = 180  # dB, as the sum of the losses at 500, 1,000 and 2,000 Hz
REACH = 0.03  # seconds of filter to each side, which resolve the slope at 250 Hz


def at_frequencies(
    wanted: Sequence[float] | np.ndarray, known: Sequence[float], values: Sequence[float]
) -> np.ndarray:
    """Straight lines on an axis of octaves, as on an audiogram. Beyond the ends it is level."""
    return np.interp(np.log2(np.maximum(wanted, 1)), np.log2(known), values)


def prescribed_gains(frequencies: Sequence[float], thresholds: Sequence[float]) -> list[float]:
    """In dB at `FREQUENCIES`, for one ear's thresholds in dB HL."""
    losses = at_frequencies(FREQUENCIES, frequencies, thresholds)
    total = losses[1:4].sum()
    common = 0.05 * total if total <= SEVERE else 9 + 0.116 * (total - SEVERE)
    return np.maximum(0, common + 0.31 * losses + CORRECTIONS).tolist()


def gain_filter(gains: Sequence[float], sfreq: int) -> np.ndarray:
    """It delays every frequency by half its length, so two ears keep their difference in time."""
    reach = round(REACH * sfreq)
    size = 8 * reach
    decibels = at_frequencies(np.fft.rfftfreq(size, 1 / sfreq), FREQUENCIES, gains)
    taps = np.roll(np.fft.irfft(10 ** (decibels / 20)), reach)[: 2 * reach + 1]
    return taps * scipy.signal.windows.tukey(len(taps), 0.5)
