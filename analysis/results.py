"""What a recipe finds in one session, or for one participant of a trial table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from ..protocols.amplifier.montages import as_sites
from ..protocols.errors import UserError
from ..protocols.session import Session
from ..protocols.study.exclusions import Exclusion
from .evaluation import plausibility
from .evaluation.gating import GatingWindow
from .evaluation.responses import NullDistribution, Responses
from .io.foreign.listing import ListedParticipant
from .io.recorded_trial import EXCLUDED, RecordedTrial, SpoiltStretch
from .preprocessing.eeg import ARTEFACT, DROP_OUT, CleanTrial

NOISY = 4  # times the median channel's amplitude
LOSSES = {
    DROP_OUT: "lie in pauses or drop-outs of EEG or sound",
    ARTEFACT: "lie in huge artefacts",
}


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
    inflation: float = 1.0
    """For the confidence interval: by how much runs of right and wrong raise the variance."""
    drift_margin: float = 0.0
    """By how much slow drift can lift guessing above the binomial threshold."""


class FoldAccuracy(NamedTuple):
    pipeline: int
    fold: str
    """Its number, or "all"."""
    accuracy: Accuracy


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
    n_excluded: int = 0
    """Of the planned trials, by a researcher."""
    strength: float | None = None
    """Of a simulated listener."""
    channels: list[str] = field(default_factory=list)
    eeg_sfreq: float = 0.0
    guesses_cap: bool = False
    """No montage could be chosen for the recording, so it is analysed as in the first release."""
    montage: str = "none"
    accuracies: list[Accuracy] = field(default_factory=list)
    tracking: list[Tracking] = field(default_factory=list)
    quality: list[TrialQuality] = field(default_factory=list)
    stretches: dict[str, list[SpoiltStretch]] = field(default_factory=dict)
    """Those that are left out, by trial."""
    undecoded: dict[str, str] = field(default_factory=dict)
    """Trials that were read and could not be used, each with the reason."""
    folds: list[FoldAccuracy] = field(default_factory=list)
    """Of the networks."""
    gating_windows: list[GatingWindow] = field(default_factory=list)
    responses: Responses | None = None
    null: NullDistribution | None = None
    notes: list[str] = field(default_factory=list)
    displaced: dict[str, float] = field(default_factory=dict)
    """The trials whose EEG follows their sound so many seconds later than the others' does."""

    @classmethod
    def of_listed(cls, person: ListedParticipant) -> Self:
        return cls(
            participant=person.name,
            n_planned=len(person.trials),
            n_excluded=_n_trials(person.exclusions),
            strength=1.0 if person.simulated else None,
        )

    @property
    def label(self) -> str:
        return f"sub-{self.participant}/{self.name}" if self.name else self.participant

    def sites(self, channels: Sequence[str]) -> list[str]:
        """The names by which these channels are found in the papers' lists of electrodes."""
        return as_sites(channels, self.montage)

    def decoded(self) -> list[int]:
        """The columns of the channels that are dead in no trial."""
        dead = {name for row in self.quality for name in row.dead}
        return [column for column, name in enumerate(self.channels) if name not in dead]

    def alive(self) -> list[int]:
        """The same, where there have to be some."""
        if not (columns := self.decoded()):
            raise UserError(f"{self.label} has no complete trial with usable EEG.")
        return columns

    def add_trial(self, name: str, trial: RecordedTrial, cleaned: CleanTrial, sfreq: float) -> None:
        self.channels, self.eeg_sfreq = trial.channels, trial.recorded_sfreq
        self.guesses_cap = trial.guesses_cap
        self.montage = trial.montage
        self.notes += [note for note in trial.notes if note not in self.notes]
        self.quality.append(_trial_quality(name, trial, cleaned, sfreq))
        self.stretches[name] = cleaned.stretches

    def note_missing_trials(self) -> None:
        if (missing := self.n_planned - self.n_excluded - len(self.quality)) > 0:
            self.notes.append(
                f"{missing} of the {self.n_planned} trials were not recorded in full."
            )

    def losses(self) -> list[str]:
        """What was left out of the trials that are there, apart from a researcher's choices."""
        lost, faults, notes = Counter[str](), [], []
        for start, end, reason in (each for own in self.stretches.values() for each in own):
            lost[reason] += end - start  # pyright: ignore
        for reason, seconds in lost.items():
            if reason != EXCLUDED:
                share = seconds / sum(row.seconds for row in self.quality)
                notes.append(
                    f"{seconds:.1f} s ({share:.1%}) {LOSSES.get(reason, f'are {reason}')}. "
                    "Every window that touches them is left out."
                )
        for row in self.quality:
            faults += ["{} ({})".format(*fault.rsplit(":", 1)) for fault in row.faults]
        if faults:
            notes.append(f"Channels left out: {', '.join(dict.fromkeys(faults))}.")
        return notes

    def warnings(self) -> list[str]:
        """Signs that the result is wrong."""
        found = [plausibility.implausible_lag(self.responses)]
        if (self.strength or 0) <= 1:  # a simulated listener may be made far better than people
            found.append(plausibility.too_good(self.null, self.responses))
        found += [
            f"In trial {name} the EEG follows the speech at a lag that is {abs(lag):.2f} s "
            f"{'longer' if lag > 0 else 'shorter'} than in the others. Its onset is probably that "
            f"much too {'early' if lag > 0 else 'late'}, or its sound was paused."
            for name, lag in self.displaced.items()
        ]
        return list(filter(None, found))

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
            n_excluded=_n_trials(session.exclusions),
        )


def _n_trials(exclusions: Sequence[Exclusion]) -> int:
    return len({each.trial for each in exclusions if each.kind == "trial"})


def _trial_quality(
    name: str, trial: RecordedTrial, cleaned: CleanTrial, sfreq: float
) -> TrialQuality:
    eeg = cleaned.eeg
    power = np.einsum("tc,tc->c", eeg, eeg, dtype=np.float64) / len(eeg)
    rms = np.sqrt((power - eeg.mean(axis=0, dtype=np.float64) ** 2).clip(0))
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
