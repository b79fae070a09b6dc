"""What a session, a preview or the EEG's monitor tells a console from its own process."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..protocols.amplifier.montages import Position
from ..protocols.plan import Question, Screen
from ..protocols.session import Session
from ..protocols.session.journal import Event


class Progressed(NamedTuple):
    task: str
    done: float
    total: float


class Noted(NamedTuple):
    text: str


class Equipped(NamedTuple):
    loudspeakers: list[str]
    levels: str


class Begun(NamedTuple):
    session: Session
    eeg_uid: str | None


class Shown(NamedTuple):
    """What the participant sees."""

    shown: Screen | Question
    entry: str


class Happened(NamedTuple):
    event: Event


class CapFound(NamedTuple):
    channels: list[str]
    places: list[Position | None]
    rate: float
    """Of the traces that follow."""


class EegArrived(NamedTuple):
    time: float
    block: np.ndarray


class ChannelsJudged(NamedTuple):
    states: Sequence[str]
    nominal_rate: float
    measured_rate: float
    advice: Sequence[str] = ()
    """What is wrong, and what to do."""
    impedances: Sequence[float | None] = ()
    """In kΩ."""


class ElectrodesDied(NamedTuple):
    channels: list[str]
