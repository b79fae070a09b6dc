"""What is found where talkers compete."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...evaluation.following import AttentionProbabilities
from ...results import Result, SessionResult
from ..labelling import SFREQ

BACKWARD = "backward"
FOLLOWING = ("hmm", "hmm-causal")


class Decision(NamedTuple):
    trial: str
    condition: str
    window_s: float
    onset: float
    attended: str
    right: bool
    r: dict[str, float]
    """By target."""


@dataclass(kw_only=True)
class CompetingResult(Result):
    decisions: list[Decision] = field(default_factory=list)
    """Those of the backward decoder."""
    cues: dict[str, list[tuple[float, float, str]]] = field(default_factory=dict)
    """For each trial: from when to when which target was attended."""
    probabilities: list[AttentionProbabilities] = field(default_factory=list)
    split: str = "leave-one-trial-out"
    sfreq: float = SFREQ
    blinks_removed: bool = False
    rereferenced: bool = False


@dataclass(kw_only=True)
class CompetingSessionResult(CompetingResult, SessionResult):
    pass
