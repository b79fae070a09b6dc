"""All in which one way of preprocessing can differ from another. The guards are no choice."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from ..features.envelopes import SoundFeature
from ..io.recorded_trial import RecordedTrial
from ..trials import TrialData
from . import filters

USUAL_ENVELOPE = SoundFeature()


class Filtering(NamedTuple):
    """The first step, which also puts the EEG on the sound's clock."""

    design: filters.Design
    band: tuple[float, ...]
    """In Hz, as that design takes it."""
    sfreq: float
    slowest: float = 0
    """Slower EEG is refused."""
    own_rate_below: float = 0
    """Slower EEG keeps its rate: resampling it would add lags and no information."""
    detrend: bool = False
    """Take a straight line out of each channel first."""
    mend: bool = True
    """Make faulty channels zero, and bridge spoilt stretches, lest the filter spread them."""

    def rate_for(self, trial: RecordedTrial) -> float:
        return trial.sfreq if trial.sfreq < self.own_rate_below else self.sfreq


class Preprocessing(NamedTuple):
    """The steps, in their order. Methods that agree on the first ones share that work."""

    filtering: Filtering
    dead_channels: Literal["session", "condition", "kept"] = "session"
    """A channel that is dead in a trial is left out of all trials of that session or condition."""
    wiener: Literal["", "blinks", "eyes and muscles"] = ""
    """What a Wiener filter removes: blinks for each condition, or both for the session."""
    cap: int | Literal["auto"] = "auto"
    """Whose lists of electrodes count."""
    reference: Literal["", "average", "Cz"] = ""
    entropy_channels_only: bool = False
    band: tuple[float, float] | None = None
    """Of a band-pass for the EEG and the envelopes."""
    sfreq: float = 128
    """Of the result, unless the first step's is lower."""
    features: tuple[tuple[str, SoundFeature], ...] = (("envelope", USUAL_ENVELOPE),)
    normalise: Callable[[TrialData], TrialData] | None = None

    def rate_for(self, trial: RecordedTrial) -> float:
        return min(self.sfreq, self.filtering.rate_for(trial))

    def features_for(self, trial: RecordedTrial) -> dict[str, SoundFeature]:
        """None is computed faster than both the EEG and the result."""
        fastest = max(trial.sfreq, self.rate_for(trial))
        return {name: each.at_most(fastest) for name, each in self.features}


def against_drift(lowest: float = 1) -> Filtering:
    """It keeps the band from `lowest` Hz up, at a rate at which blinks can be removed."""
    return Filtering(filters.drift_filter, (min(lowest, 1),), sfreq=256, own_rate_below=128)
