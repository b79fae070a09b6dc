"""Trials that were recorded elsewhere, as a trial table or a BIDS data set lists them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ....protocols.errors import UserError
from ....protocols.files.tables import Row
from ..formats.edf import Annotation
from ..formats.samples import Stored

ATTENDED = "attended"
SIDES = {"left": 0, "l": 0, "right": 1, "r": 1}

ChannelOfFile = int | Literal["all"] | None


class Stimulus(NamedTuple):
    """A sound or an envelope, as it was played in one trial."""

    file: Stored
    channel: ChannelOfFile = None
    """From 0. None if the row does not say."""
    start: float | None = None
    """Seconds from the trial's onset to the file's start. Negative if it was playing already."""
    end: float | None = None
    """Likewise to where it was cut off, if it was."""
    column: str = ATTENDED
    """How the columns with its channel and its start begin, for a message."""
    annotations: tuple[tuple[str, Stored], ...] = ()
    """The files of its words or other features that its row names, each after its name."""


Talkers = tuple[Stimulus, ...]
"""Those of one target: a talker, or several who take turns."""


class ListedEeg(NamedTuple):
    """All that decides how a trial's EEG is opened."""

    file: Stored
    sfreq: float | None = None
    montage: str = ""
    stream: str = ""
    not_eeg: tuple[str, ...] = ()


@dataclass(frozen=True)
class ListedTrial:
    row: Row
    name: str
    condition: str
    eeg: ListedEeg
    targets: dict[str, Talkers]
    """All that played, by name."""
    turns: tuple[tuple[float, str | None], ...] = ((0, ATTENDED),)
    """From each second of the sound on, the attended target."""
    onset: float | None = None
    duration: float | None = None
    marker: str = ""
    occurrence: int | None = None
    audio_channel: str = ""
    envelope_sfreq: float | None = None
    anchors: tuple[tuple[float, float], ...] = ()
    """Where the sound paused or drifted: seconds from the onset, each with the sound's own."""
    bad_spans: tuple[Annotation, ...] = ()
    """In seconds from the onset."""
    described: Sequence[Row] = ()
    """Further rows that say something of it, such as its participant's. The nearest is first."""
    visit: str = ""
    factors: dict[str, str | float] | None = None
    """Its levels of those that vary within a participant."""

    @property
    def stimuli(self) -> list[Stimulus]:
        return [each for talkers in self.targets.values() for each in talkers]

    @property
    def has_onset(self) -> bool:
        return bool(self.marker) or self.onset is not None

    def problem(self, text: str) -> UserError:
        return UserError(f"{self.row.path}, row {self.row.line}: {text}")


@dataclass(frozen=True)
class ListedParticipant:
    name: str
    trials: list[ListedTrial]
    simulated: bool = False


def named_targets(attended: Talkers, ignored: list[Talkers]) -> dict[str, Talkers]:
    return {ATTENDED: attended} | {f"ignored {n}": each for n, each in enumerate(ignored, start=1)}


def channel_of_file(row: Row, column: str, text: str) -> ChannelOfFile:
    """From what stands in that cell."""
    if not (text := text.strip().lower()):
        return None
    if text in ("all", "both"):
        return "all"
    if number := re.fullmatch(r"([1-9]\d{0,2})([.,]0*)?", text):
        return int(number[1]) - 1
    if text not in SIDES:
        raise row.problem(column.replace(" ", "_"), "write left, right, a number from 1, or all.")
    return SIDES[text]
