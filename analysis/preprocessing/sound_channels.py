"""Find a channel that recorded the sound's envelope under an electrode's name, or under none."""

from collections.abc import Iterable

import numpy as np

from ...stimuli.resampling import resample
from .eeg import CleanTrial
from .filters import without_drift

ALIKE = 0.7  # correlation; no electrode comes near it
SOONEST = 0.04  # seconds by which a brain follows the sound, where a wire does at once
SHARE = 8  # one channel in so many at most; more of them are no stray input


def mark_sound_channels(
    cleaned: CleanTrial, sfreq: float, envelopes: Iterable[np.ndarray], envelope_sfreq: float
) -> None:
    """As a fault. All candidates count alike, so this does not look at what was attended."""
    lag = round(SOONEST * sfreq)
    heard = [resample(x, envelope_sfreq, sfreq, beyond="edge") for x in envelopes]
    if (n := min(len(cleaned.eeg), *map(len, heard))) <= 2 * lag:
        return
    sounds = np.array([x[:n] for x in heard])
    sounds = without_drift(np.vstack([sounds, sounds.sum(axis=0)]), sfreq, sfreq, 1)
    sounds = (sounds * cleaned.usable[:n]).astype(np.float32)
    eeg = cleaned.eeg[:n]
    sizes = np.outer(np.linalg.norm(sounds, axis=1), np.sqrt(np.einsum("tc,tc->c", eeg, eeg)))
    at_once, later = (
        (np.abs(sounds[:, : n - shift] @ eeg[shift:]) / np.where(sizes > 0, sizes, 1)).max(axis=0)
        for shift in (0, lag)
    )
    columns = np.flatnonzero((at_once > ALIKE) & (at_once > later))
    if len(columns) <= max(2, len(at_once) // SHARE) and len(columns) < len(at_once) / 2:
        for column in columns:
            cleaned.faults[column] = cleaned.faults[column] or "sound"
