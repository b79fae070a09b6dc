"""What a listed trial played: sound files, or envelopes that were made already."""

import hashlib

import numpy as np

from ....protocols.files.sound import sound_seconds
from ....stimuli.resampling import resample
from ...features.envelopes import FeatureCache, SoundFeature
from ..formats.arrays import Stored, read_envelope
from ..recorded_trial import Speech
from .listing import ListedTrial, Talkers


class Stimuli:
    def __init__(self, trial: ListedTrial, eeg_sfreq: float) -> None:
        """An envelope that does not say its rate has the EEG's."""
        self._trial, self._sfreq = trial, trial.envelope_sfreq or eeg_sfreq
        self._arrays = {file: read_envelope(file) for file in trial.stimuli if file.is_array}

    def lengths(self) -> dict[str, tuple[Stored, float]]:
        """By target: its longest file, and that file's seconds."""
        return {
            target: max(((file, self._seconds(file)) for file in talkers), key=lambda x: x[1])
            for target, talkers in self._trial.targets.items()
        }

    def speech(self, cache: FeatureCache, wanted: tuple[SoundFeature, ...]) -> Speech:
        """The stimuli are known by the first feature."""
        targets = self._trial.targets
        by_target = [self._features(talkers, cache, wanted) for talkers in targets.values()]
        by_file = sorted(targets, key=targets.__getitem__)
        return Speech(
            targets=list(targets),
            features={each: [own[n] for own in by_target] for n, each in enumerate(wanted)},
            slots=list(map(by_file.index, targets)),
            stimuli=frozenset(hashlib.sha256(own[0].tobytes()).hexdigest() for own in by_target),
        )

    def _seconds(self, file: Stored) -> float:
        if not file.is_array:
            return sound_seconds(file.path)
        return len(self._arrays[file].values) / (self._arrays[file].sfreq or self._sfreq)

    def _features(
        self, talkers: Talkers, cache: FeatureCache, wanted: tuple[SoundFeature, ...]
    ) -> list[np.ndarray]:
        """An envelope that was made already stands for any kind."""
        if not talkers[0].is_array:
            return cache.of_files([file.path for file in talkers], wanted)
        arrays = [self._arrays[file] for file in talkers]
        return [
            added([resample(x, own or self._sfreq, sfreq, beyond="edge") for x, own, _ in arrays])
            for _, sfreq, _ in wanted
        ]


def added(signals: list[np.ndarray]) -> np.ndarray:
    """As long as the longest."""
    n = max(map(len, signals))
    return np.sum([np.pad(x, (0, n - len(x))) for x in signals], axis=0)
