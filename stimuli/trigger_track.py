"""Recognise a channel of pulses, which labs put beside their speech for the amplifier."""

import numpy as np

FRAME = 0.01  # seconds
ON, OFF = 0.1, 0.01  # of the highest peak: above it is a pulse, and below it is silence
LEVEL = 0.7  # of a pulse's own peak, which it keeps throughout and a word does not
MOSTLY = 0.75


def frame_peaks(audio: np.ndarray, sfreq: float) -> np.ndarray:
    """From (samples, channels) to (frames, channels)."""
    size = round(FRAME * sfreq)
    by_channel = np.ascontiguousarray(audio[: len(audio) // size * size].T)
    return np.abs(by_channel).reshape(len(by_channel), -1, size).max(axis=2).T


def holds_pulses(peaks: np.ndarray) -> bool:
    """From one channel's `frame_peaks`: whether it is either off or at one height."""
    is_on = peaks > ON * peaks.max(initial=0)
    if not 0 < is_on.sum() < MOSTLY * len(peaks):
        return False
    pulses = np.flatnonzero(np.diff(is_on, prepend=False, append=False)).reshape(-1, 2)
    n_level = sum((peaks[a:b] > LEVEL * peaks[a:b].max()).sum() for a, b in pulses)
    is_off = peaks[~is_on] < OFF * peaks.max()
    return bool(n_level > MOSTLY * is_on.sum() and is_off.mean() > MOSTLY)
