"""Find a channel that recorded the sound's envelope under an electrode's name, or under none.

It is judged at a low rate, before any method's own filter, so the verdict is the same for all.
"""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from ...stimuli.resampling import resample
from ..arrays import of_length
from ..io.recorded_trial import RecordedTrial
from .filters import without_drift

SFREQ = 64
ALIKE = 0.7  # correlation; no electrode comes near it
SOONEST = 0.04  # seconds by which a brain follows the sound, where a wire does at once
FADE = SFREQ // 4 + 1  # samples
SHARE = 8  # one channel in so many at most; more of them are no stray input


class SoundProbe:
    """All candidates count alike, so this does not look at what was attended."""

    def __init__(
        self, trial: RecordedTrial, envelopes: Iterable[np.ndarray], sfreq: float, lost: np.ndarray
    ) -> None:
        """The envelopes are at `sfreq`, and `lost` is at `SFREQ`."""
        borders = (np.arange(len(lost) + 1) - 0.5) / SFREQ
        self._edges = np.searchsorted(trial.sound_times, borders).clip(max=len(trial.eeg) - 1)
        self._usable = faded(~lost)
        slow = (resample(envelope, sfreq, SFREQ, beyond="edge") for envelope in envelopes)
        sounds = [of_length(envelope - envelope.mean(), len(lost)) for envelope in slow]
        self.envelopes = self._passed(np.array(sounds))
        """(targets, samples) at `SFREQ`."""
        self._sounds = _of_size_one(np.vstack([self.envelopes, self.envelopes.sum(axis=0)]))

    def slowed(self, channels: np.ndarray) -> np.ndarray:
        """From (channels, recorded samples) to the envelopes' rate and clock."""
        sums = np.add.reduceat(channels, self._edges, axis=1)[:, :-1]
        return self._passed(sums / np.diff(self._edges).clip(1))

    def follows_the_sound(self, slowed: np.ndarray) -> np.ndarray:
        """For each channel."""
        slow, lag = _of_size_one(slowed), round(SOONEST * SFREQ)
        at_once = np.abs(self._sounds @ slow.T).max(axis=0)
        later = np.abs(self._sounds[:, :-lag] @ slow[:, lag:].T).max(axis=0)
        return (at_once > ALIKE) & (at_once > later)

    def _passed(self, rows: np.ndarray) -> np.ndarray:
        return without_drift(rows, SFREQ, SFREQ, lowest=1) * self._usable


def faded(usable: np.ndarray) -> np.ndarray:
    """From 0 to 1. A sharp cut in both EEG and sound would look like a likeness with no delay."""
    inner = ndimage.binary_erosion(usable, np.ones(FADE, dtype=bool))
    return ndimage.uniform_filter1d(inner.astype(np.float32), FADE, mode="constant")


def _of_size_one(rows: np.ndarray) -> np.ndarray:
    sizes = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(sizes > 0, sizes, 1)


def stray_inputs(follows_the_sound: np.ndarray) -> np.ndarray:
    """(channels,): those that follow the sound, if they are few."""
    n_following, n_channels = follows_the_sound.sum(), len(follows_the_sound)
    are_few = n_following <= max(2, n_channels // SHARE) and n_following < n_channels / 2
    return follows_the_sound & are_few
