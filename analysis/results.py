"""What a recipe finds in one session, or for one participant of a trial table."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from ..protocols.errors import UserError
from ..protocols.session import Session
from .evaluation.gating import GatingWindow
from .evaluation.responses import NullDistribution, Responses
from .io.trials import RecordedTrial
from .preprocessing.eeg import CleanTrial

NOISY = 4  # times the median channel's amplitude


class Accuracy(NamedTuple):
    condition: str
    method: str
    split: str
    window_s: float
    n_windows: int
    accuracy: float
    chance: float
    n_independent: int = 0
    """For the threshold, where the windows' decisions hang together."""


class Tracking(NamedTuple):
    trial: str
    method: str
    r_attended: float
    r_ignored: float


class TrialQuality(NamedTuple):
    trial: str
    condition: str
    seconds: float
    lost_seconds: float
    underruns: int
    drift_ppm: float
    rms_microvolts: float
    dead: list[str]
    noisy: list[str]
    faults: list[str]
    """Why each dead channel is dead, as in "Cz:flat"."""
    timed_by: str
    offset_ms: float
    residual_ms: float
    dropped_frames: int


@dataclass(kw_only=True)
class Result:
    """Of one session, or of one participant of a trial table."""

    participant: str
    name: str = ""
    """The session's."""
    n_planned: int
    strength: float | None = None
    """Of a simulated listener."""
    channels: list[str] = field(default_factory=list)
    eeg_sfreq: float = 0.0
    guesses_cap: bool = False
    """No montage could be chosen for the recording, so it is analysed as in the first release."""
    accuracies: list[Accuracy] = field(default_factory=list)
    tracking: list[Tracking] = field(default_factory=list)
    quality: list[TrialQuality] = field(default_factory=list)
    gating_windows: list[GatingWindow] = field(default_factory=list)
    responses: Responses | None = None
    null: NullDistribution | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        return f"sub-{self.participant}/{self.name}" if self.name else self.participant

    def alive(self) -> list[int]:
        """The columns of the channels that are dead in no trial."""
        dead = {name for row in self.quality for name in row.dead}
        columns = [column for column, name in enumerate(self.channels) if name not in dead]
        if not columns:
            raise UserError(f"{self.label} has no complete trial with usable EEG.")
        return columns

    def take_channels_of(self, trial: RecordedTrial) -> None:
        self.channels, self.eeg_sfreq = trial.channels, trial.recorded_sfreq
        self.guesses_cap = trial.guesses_cap
        self.notes += [note for note in trial.notes if note not in self.notes]

    def note_missing_trials(self) -> None:
        if (missing := self.n_planned - len(self.quality)) > 0:
            self.notes.append(
                f"{missing} of the {self.n_planned} trials were not recorded in full."
            )

    def losses(self) -> list[str]:
        """What was left out of the trials that are there."""
        lost, faults = sum(row.lost_seconds for row in self.quality), []
        for row in self.quality:
            faults += ["{} ({})".format(*fault.rsplit(":", 1)) for fault in row.faults]
        share = lost / (sum(row.seconds for row in self.quality) or 1)
        notes = []
        if lost:
            notes.append(
                f"{lost:.1f} s ({share:.1%}) lie in pauses or drop-outs of EEG or sound. "
                "Every window that touches them is left out."
            )
        if faults:
            notes.append(f"Channels left out: {', '.join(dict.fromkeys(faults))}.")
        return notes

    @property
    def has_names(self) -> bool:
        return not all(name.isdigit() for name in self.channels)


@dataclass(kw_only=True)
class SessionResult(Result):
    session: Session

    def losses(self) -> list[str]:
        timing = self.session.booth.timing
        unwired = sum(row.timed_by == "markers" for row in self.quality)
        note = f"Trials with no clicks or triggers, which software markers time instead: {unwired}."
        if unwired and (timing.click_channel or timing.trigger_port):
            return [*super().losses(), note]
        return super().losses()

    @classmethod
    def of(cls, session: Session) -> Self:
        record = session.record
        return cls(
            session=session,
            participant=record.participant,
            name=session.folder.name,
            strength=record.simulated.strength if record.simulated else None,
            n_planned=len(record.plan.trials),
        )


def trial_quality(
    name: str, trial: RecordedTrial, cleaned: CleanTrial, sfreq: float
) -> TrialQuality:
    rms = np.array([channel.std() for channel in cleaned.eeg.T])
    typical = float(np.median(rms))
    names = np.array(trial.channels)
    return TrialQuality(
        trial=name,
        condition=trial.plan.condition,
        seconds=trial.plan.duration,
        lost_seconds=np.count_nonzero(~cleaned.usable) / sfreq,
        underruns=trial.underruns,
        drift_ppm=trial.drift,
        rms_microvolts=typical,
        dead=names[cleaned.dead].tolist(),
        noisy=names[rms > NOISY * typical].tolist(),
        faults=[f"{a}:{b}" for a, b in zip(trial.channels, cleaned.faults, strict=True) if b],
        timed_by=trial.timed_by,
        offset_ms=1000 * trial.offset,
        residual_ms=1000 * trial.residual,
        dropped_frames=trial.dropped_frames,
    )
