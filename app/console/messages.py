"""What the console and its other processes tell each other, beside a session's own messages."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...protocols.amplifier.channels import Channel
from ...protocols.design import DesignTable
from ...protocols.plan import Plan
from ...protocols.study.exclusions import Exclusion, ReviewedTrial
from ..materials.inventory import Inventory

if TYPE_CHECKING:  # it needs LSL
    from ...paradigm.amplifier_check import Finding


# The Study, Ready? and Loudspeakers pages


class ChecklistRow(NamedTuple):
    topic: str
    state: str
    """"good", "warning" (only a simulated session can do without) or "fault"."""
    text: str


class Surveyed(NamedTuple):
    checks: list[ChecklistRow]
    plan: Plan | None
    eeg_is_there: bool
    n_visits: int


class DesignMade(NamedTuple):
    length: str
    tables: list[DesignTable]


class DevicesFound(NamedTuple):
    found: dict[str, Any]


class NoiseStarted(NamedTuple):
    pass


class StudyPacked(NamedTuple):
    out: Path
    n_files: int
    unused: list[str]


class StudyUnpacked(NamedTuple):
    folder: Path


# The booth's assistant


class CardTried(NamedTuple):
    name: str
    facts: str
    advice: str


class CardChosen(NamedTuple):
    n_outputs: int


class PlayOutput(NamedTuple):
    """From the console."""

    output: int
    dbfs: float


class OutputPlaying(NamedTuple):
    output: int


class ScreensNumbered(NamedTuple):
    n_screens: int


class EquipmentTried(NamedTuple):
    findings: "list[Finding]"


class ChannelsListed(NamedTuple):
    channels: list[Channel]


class Sockets(NamedTuple):
    """All that a cable can be plugged into."""

    n_outputs: int
    input_devices: list[str]
    channels: list[str]
    ports: list[str]
    marker_streams: list[str]
    problems: list[str]


class SocketsListed(NamedTuple):
    found: Sockets


class TimingPlotted(NamedTuple):
    path: Path


class TimingStored(NamedTuple):
    topic: str


# The Materials page


class Change(NamedTuple):
    """What an action on the materials has come to."""

    lines: Sequence[str] = ()
    problems: Sequence[str] = ()
    entry: str = ""
    """The name of the recording to show."""


class MaterialsListed(NamedTuple):
    inventory: Inventory
    change: Change | None


class PlanMade(NamedTuple):
    plan: Plan | None
    problems: list[str]


class PlayedUpTo(NamedTuple):
    time: float


# The Results page


class Analysed(NamedTuple):
    headline: str
    notes: list[str]
    report: Path
    findings: list[str]


class StudyPlanned(NamedTuple):
    text: str


class AnswersExported(NamedTuple):
    path: Path
    n_answers: int


class SessionsListed(NamedTuple):
    sessions: list[tuple[str, str]]
    """Each with its participant first."""


class ChangeExclusion(NamedTuple):
    """From the console."""

    exclusion: Exclusion
    undo: bool


class ExclusionsListed(NamedTuple):
    exclusions: list[Exclusion]


class ExclusionsSaved(NamedTuple):
    path: Path


class TrialRead(NamedTuple):
    trial: ReviewedTrial


class AllTrialsRead(NamedTuple):
    pass


class TracesRead(NamedTuple):
    index_of_trial: int
    eeg: np.ndarray
