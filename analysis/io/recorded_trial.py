"""One trial's EEG as it was recorded, placed on the sound's clock."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...protocols.plan import Trial
from ..features.envelopes import SoundFeature

MARGIN = 4.0  # seconds of EEG on each side, in which the filters settle
LONGEST_BRIDGED = 0.07  # seconds; a decision loses too little by such a gap to be left out
EXCLUDED = "excluded"
"""As a stretch's reason: a researcher has chosen so."""
MARKED_BAD = "marked bad in the recording"


class SpoiltStretch(NamedTuple):
    start: float
    end: float
    """Both in seconds of the sound."""
    reason: str


class Speech(NamedTuple):
    """What could be attended in a trial. `TrialData` describes the slots."""

    targets: list[str]
    features: dict[SoundFeature, list[np.ndarray]]
    """For each target."""
    slots: list[int]
    all_from: float = 0
    """The second from which all targets play."""
    has_sounds: bool = True
    has_envelopes: bool = False
    """Which were made elsewhere."""


def _no_speech(wanted: tuple[SoundFeature, ...]) -> Speech:
    return Speech([], {feature: [] for feature in wanted}, [])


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
    marked_bad: Collection[str] = ()
    """The channels that the recording calls bad for much of the trial."""
    short_gaps: Sequence[float] = ()
    """The seconds of each drop-out that is bridged, and so is no hole."""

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


class Gaps(NamedTuple):
    """As `RecordedTrial` has them."""

    holes: list[tuple[float, float]]
    short: list[float]


def mend_gaps(
    eeg: np.ndarray, times: np.ndarray, gaps: Sequence[int], sfreq: float, duration: float
) -> Gaps:
    """`times` are on the sound's clock, and `gaps` are the samples that come after one.

    An amplifier comes back from a long gap with other offsets, and the step would ring. So `eeg`
    is levelled there, in place.
    """
    found = Gaps([], [])
    for gap in gaps:
        before, after = times[gap - 1 : gap + 1].tolist()
        if (missing := after - before - 1 / sfreq) > LONGEST_BRIDGED:
            eeg[gap:] -= np.nan_to_num(eeg[gap] - eeg[gap - 1], posinf=0, neginf=0)
            found.holes.append((before, after))
        elif after > 0 and before < duration:
            found.short.append(missing)
    return found
