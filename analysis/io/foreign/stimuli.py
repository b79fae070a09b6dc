"""What a listed trial played: sound files, or envelopes that were made already."""

import numpy as np

from ....protocols.files.sound import sound_seconds
from ....stimuli.resampling import resample
from ...preprocessing.envelope_cache import EnvelopeCache
from ..formats.arrays import Stored, read_envelope
from .listing import ListedTrial, Talkers


class Stimuli:
    def __init__(self, trial: ListedTrial, eeg_sfreq: float) -> None:
        """An envelope that does not say its rate has the EEG's."""
        self._trial, self._sfreq = trial, trial.envelope_sfreq or eeg_sfreq
        files = (file for talkers in trial.targets.values() for file in talkers)
        self._arrays = {file: read_envelope(file) for file in files if file.is_array}

    def lengths(self) -> dict[str, tuple[Stored, float]]:
        """By target: its longest file, and that file's seconds."""
        return {
            target: max(((file, self._seconds(file)) for file in talkers), key=lambda x: x[1])
            for target, talkers in self._trial.targets.items()
        }

    def envelopes(self, sfreq: float, cache: EnvelopeCache) -> dict[str, np.ndarray]:
        """By target."""
        targets = self._trial.targets
        return {name: self._envelope(talkers, sfreq, cache) for name, talkers in targets.items()}

    def _seconds(self, file: Stored) -> float:
        if not file.is_array:
            return sound_seconds(file.path)
        return len(self._arrays[file].values) / (self._arrays[file].sfreq or self._sfreq)

    def _envelope(self, talkers: Talkers, sfreq: float, cache: EnvelopeCache) -> np.ndarray:
        if not talkers[0].is_array:
            return cache.of_files([file.path for file in talkers], out_sfreq=sfreq)
        arrays = (self._arrays[file] for file in talkers)
        return added(
            [resample(x, own or self._sfreq, sfreq, beyond="edge") for x, own, _ in arrays]
        )


def added(signals: list[np.ndarray]) -> np.ndarray:
    """As long as the longest."""
    n = max(map(len, signals))
    return np.sum([np.pad(x, (0, n - len(x))) for x in signals], axis=0)
