"""One trial's EEG as it was recorded, placed on the sound's clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...protocols.plan import Trial

MARGIN = 4.0  # seconds of EEG on each side, in which the filters settle
EXCLUDED = "excluded"
"""As a stretch's reason: a researcher has chosen so."""


class SpoiltStretch(NamedTuple):
    start: float
    end: float
    """Both in seconds of the sound."""
    reason: str


@dataclass(frozen=True)
class RecordedTrial:
    plan: Trial
    eeg: np.ndarray
    """(samples, channels) in microvolts, with a margin on each side."""
    channels: list[str]
    sfreq: float
    """The nominal rate of `eeg`, which is lower than that of a fast amplifier."""
    sound_times: np.ndarray
    """(samples,): how far the sound had played at each sample."""
    holes: list[tuple[float, float]]
    """The spans of the sound during which the EEG or the sound dropped out."""
    underruns: int
    recorded_sfreq: float
    timed_by: str = ""
    """"markers", "clicks", "triggers" or "audio"; nothing for an onset from a table."""
    offset: float = np.nan
    """Seconds by which the clicks, triggers or sound came after the markers."""
    residual: float = np.nan
    """Seconds by which those time marks scatter, once the drift is removed."""
    dropped_frames: int = 0
    notes: tuple[str, ...] = ()
    """What was assumed about its channels."""
    guesses_cap: bool = False
    montage: str = "none"
    spoilt: list[SpoiltStretch] = field(default_factory=list)
    """Where there is EEG, but it is not to be used."""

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
