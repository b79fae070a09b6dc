"""One trial's EEG as it was recorded, placed on the sound's clock."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...protocols.plan import Trial
from ..features.envelopes import SoundFeature

MARGIN = 4.0  # seconds of EEG on each side, in which the filters settle
EXCLUDED = "excluded"
"""As a stretch's reason: a researcher has chosen so."""


class SpoiltStretch(NamedTuple):
    start: float
    end: float
    """Both in seconds of the sound."""
    reason: str


class Speech(NamedTuple):
    """What could be attended in a trial. `TrialData` describes the slots and the stimuli."""

    targets: list[str]
    features: dict[SoundFeature, list[np.ndarray]]
    """For each target."""
    slots: list[int]
    stimuli: frozenset[str]


def _no_speech(wanted: tuple[SoundFeature, ...]) -> Speech:
    return Speech([], {feature: [] for feature in wanted}, [], frozenset())


@dataclass(frozen=True)
class RecordedTrial:
    plan: Trial
    eeg: np.ndarray
    """(samples, channels) in microvolts, with a margin on each side. It is stored by channel."""
    channels: list[str]
    sfreq: float
    """The nominal rate of `eeg`, which is lower than that of a fast amplifier."""
    sound_times: np.ndarray
    """(samples,): how far the sound had played at each sample."""
    holes: list[tuple[float, float]]
    """The spans of the sound during which the EEG or the sound dropped out."""
    underruns: int
    recorded_sfreq: float
    name: str = ""
    """In the results."""
    speech: Callable[[tuple[SoundFeature, ...]], Speech] = _no_speech
    timed_by: str = ""
    """"markers", "clicks", "triggers" or "audio"; nothing for an onset from a table."""
    offset: float = np.nan
    """Seconds by which the clicks, triggers or sound came after the markers."""
    residual: float = np.nan
    """Seconds by which those time marks scatter, once the drift is removed."""
    dropped_frames: int = 0
    notes: tuple[str, ...] = ()
    """What was assumed in reading it."""
    montage: str = "none"
    mains: float = 50
    is_wired: bool = False
    """The booth sends clicks or triggers, which should have timed it."""
    spoilt: list[SpoiltStretch] = field(default_factory=list)
    """Where there is EEG, but it is not to be used."""

    def times_at(self, sfreq: float) -> np.ndarray:
        """Of the samples that it has at that rate, on the sound's clock."""
        return np.arange(round(self.plan.duration * sfreq)) / sfreq

    @property
    def drift(self) -> float:
        """By how many parts per million the amplifier's clock outran the sound card's."""
        during = self.sound_times[(self.sound_times > 0) & (self.sound_times < self.plan.duration)]
        for start, stop in self.holes:  # a long pause is squeezed into one
            during = during[(during < start) | (during > stop)]
        step = np.median(np.diff(during)) if len(during) > 1 else np.nan
        return float(1 / (step * self.sfreq) - 1) * 1e6


def level_across(eeg: np.ndarray, gaps: Sequence[int]) -> None:
    """In place. An amplifier comes back from a gap with other offsets, and the step would ring."""
    for gap in gaps:
        eeg[gap:] -= np.nan_to_num(eeg[gap] - eeg[gap - 1], posinf=0, neginf=0)
