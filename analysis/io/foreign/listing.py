"""Trials that were recorded elsewhere, as a trial table or a BIDS data set lists them."""

from dataclasses import dataclass
from typing import NamedTuple

from ....protocols.errors import UserError
from ....protocols.files.tables import Row
from ..formats.arrays import Stored

ATTENDED = "attended"

Talkers = tuple[Stored, ...]
"""The files of one target: a talker, or several who take turns."""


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
    bad_spans: tuple[tuple[float, float], ...] = ()
    """In seconds from the onset."""

    @property
    def stimuli(self) -> list[Stored]:
        return [file for talkers in self.targets.values() for file in talkers]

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
