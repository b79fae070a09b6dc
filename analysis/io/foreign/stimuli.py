"""What a listed trial played: sound files, or envelopes that were made already."""

from itertools import groupby

import numpy as np
from scipy import ndimage

from ....protocols.files.sound import sound_seconds
from ....stimuli.resampling import resample
from ...arrays import of_length
from ...features.envelopes import FeatureCache, SoundFeature, SoundTrack
from ..formats.arrays import read_envelope
from ..recorded_trial import Speech
from .listing import ListedTrial, Stimulus, Talkers


class Stimuli:
    def __init__(self, trial: ListedTrial, eeg_sfreq: float) -> None:
        """An envelope that does not say its rate has the EEG's."""
        self._trial, self._sfreq = trial, trial.envelope_sfreq or eeg_sfreq
        files = (each.file for each in trial.stimuli)
        self._arrays = {file: read_envelope(file) for file in files if file.is_array}

    def lengths(self) -> dict[str, tuple[Stimulus, float]]:
        """By target: the stimulus that plays longest, and the second at which it ends."""
        return {
            target: max(((each, self._end(each)) for each in talkers), key=lambda x: x[1])
            for target, talkers in self._trial.targets.items()
        }

    def speech(self, cache: FeatureCache, wanted: tuple[SoundFeature, ...]) -> Speech:
        targets = self._trial.targets
        by_target = [self._features(talkers, cache, wanted) for talkers in targets.values()]
        by_file = sorted(
            targets, key=lambda name: [(x.file, str(x.channel)) for x in targets[name]]
        )
        return Speech(
            targets=list(targets),
            features={each: [own[n] for own in by_target] for n, each in enumerate(wanted)},
            slots=list(map(by_file.index, targets)),
            all_from=max(0, *(min(map(self._start, talkers)) for talkers in targets.values())),
            has_sounds=not all(each.file.is_array for each in self._trial.stimuli),
            has_envelopes=bool(self._arrays),
        )

    def _start(self, stimulus: Stimulus) -> float:
        """An envelope may have a time zero of its own."""
        if (array := self._arrays.get(stimulus.file)) is None:
            return stimulus.start or 0
        return (stimulus.start or 0) + (array.first_sample or 0) / (array.sfreq or self._sfreq)

    def _end(self, stimulus: Stimulus) -> float:
        if (array := self._arrays.get(stimulus.file)) is None:
            seconds = sound_seconds(stimulus.file.path)
        else:
            seconds = len(array.values) / (array.sfreq or self._sfreq)
        return min(self._start(stimulus) + seconds, stimulus.end or np.inf)

    def _features(
        self, talkers: Talkers, cache: FeatureCache, wanted: tuple[SoundFeature, ...]
    ) -> list[np.ndarray]:
        """Sounds that play together have one envelope: that of their sum."""
        parts = []
        for (start, end), group in groupby(talkers, lambda each: (self._start(each), each.end)):
            together = list(group)
            sounds = [track_of(each) for each in together if not each.file.is_array]
            found = [self._as_given(each, wanted) for each in together if each.file.is_array]
            for own in [*found, cache.of_tracks(sounds, wanted)] if sounds else found:
                rates = (feature.sfreq for feature in wanted)
                parts.append([delayed(*pair, start, end) for pair in zip(own, rates, strict=True)])
        return [added(list(own)) for own in zip(*parts, strict=True)]

    def _as_given(self, stimulus: Stimulus, wanted: tuple[SoundFeature, ...]) -> list[np.ndarray]:
        """An envelope that was made already stands for any kind."""
        array, channel = self._arrays[stimulus.file], stimulus.channel
        values = array.values[:, channel] if isinstance(channel, int) else array.values.sum(axis=1)
        own_sfreq = array.sfreq or self._sfreq
        return [resample(values, own_sfreq, each.sfreq, beyond="edge") for each in wanted]


def track_of(stimulus: Stimulus) -> SoundTrack:
    return SoundTrack(stimulus.file.path, stimulus.channel)


def delayed(values: np.ndarray, sfreq: float, start: float, end: float | None) -> np.ndarray:
    """From the trial's onset to `end`. Until `start` it is silent, which is its lowest value."""
    whole = round(start * sfreq)
    if abs(rest := start * sfreq - whole) > 0.01:
        values = ndimage.shift(values, [rest, 0][: values.ndim], mode="nearest")
    silence = np.repeat(values.min(axis=0, keepdims=True), max(0, whole), axis=0)
    values = np.concatenate([silence, values])[max(0, -whole) :]
    return values if end is None else values[: round(end * sfreq)]


def added(signals: list[np.ndarray]) -> np.ndarray:
    """As long as the longest."""
    n = max(map(len, signals))
    return np.sum([of_length(x, n) for x in signals], axis=0)
