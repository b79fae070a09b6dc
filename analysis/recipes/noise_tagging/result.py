"""What is found in a session of noise-tagged stories, and the constants of its recipe."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....protocols.plan import Sound, Trial
from ...results import SessionResult

SFREQ = 120
ENVELOPE_BANDS = 15
ENVELOPE_LOWPASS = 20
CHANCE = 0.5


class CcaComponent(NamedTuple):
    """A decoder's first component, fitted on all of a condition, to be looked at."""

    condition: str
    method: str
    pattern: dict[str, float]
    responses: np.ndarray
    """(lags, features)"""


class SoundExcerpt(NamedTuple):
    """A moment of a story as it was played at one depth. Each array has a value for each ms."""

    condition: str
    times: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    gain: np.ndarray
    """The tag."""


@dataclass(kw_only=True)
class NoiseTaggingResult(SessionResult):
    excerpts: list[SoundExcerpt] = field(default_factory=list)
    components: list[CcaComponent] = field(default_factory=list)


def attended_sound(trial: Trial) -> Sound:
    return next(s.sound for s in trial.sources if s.target == trial.segments[0].target)


def depth(trial: Trial) -> float:
    tag = attended_sound(trial).tag
    return tag.depth if tag else 0.0
