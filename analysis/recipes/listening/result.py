"""What is found in a session of listening against distractors."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...results import Accuracy, SessionResult

# What listening is told apart from.
CONTRASTS = {
    "pooled": ("arithmetic", "reading"),
    "arithmetic": ("arithmetic",),
    "reading": ("reading",),
    "movie": ("movie",),
}


class Feature(NamedTuple):
    """Of one window. Tracking is by the decoder that has not seen the window's fold."""

    condition: str
    window_s: float
    fold: int
    net: float
    rival: float
    """The tracking of mismatched speech. features.csv has always had it under this name."""
    entropy: float
    trial: int
    time_s: float
    """Seconds of the session's stories that came before it."""


@dataclass(kw_only=True)
class ListeningResult(SessionResult):
    features: list[Feature] = field(default_factory=list)
    order_control: list[Accuracy] = field(default_factory=list)
    cap: int = 64
    filtered: bool = False
    rereferenced: bool = False
