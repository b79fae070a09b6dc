"""What is decoded on its own: a session, or a participant of a trial table."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol

from ...protocols.materials import Materials
from ...protocols.plan import Trial
from ...protocols.session import Session, journal
from ...protocols.study.exclusions import Exclusion
from ..features.envelopes import FeatureCache, SoundFeature
from ..memory import release_memory
from .foreign.listed_trials import listed_trials
from .foreign.listing import ListedParticipant
from .formats.any_format import files_of
from .playbacks import Playbacks, listed_playbacks, session_playbacks
from .recorded_trial import RecordedTrial, Speech
from .selection import is_excluded
from .session_trials import recorded_trials
from .sessions import study_of

LONG_TRIAL = 100e6  # bytes


class Unit(Protocol):
    participant: str
    name: str
    """The session's, if it has one."""
    planned: dict[str, str]
    """Each trial's name in the results, with its name in an exclusion."""
    strength: float | None
    """Of a simulated listener."""
    exclusions: tuple[Exclusion, ...]
    sessions: Sequence[Session]
    """Its own, or none, for what is read from plans and journals."""

    def trials(self, features: FeatureCache, notes: list[str]) -> Iterator[RecordedTrial]:
        """This reads the recordings, apart from what is excluded. It may add to the notes."""
        ...

    def stored_sounds(self) -> list[tuple[Path, ...]]:
        """Each target's, in the order of playing, so that their features can be computed ahead."""
        return []

    def playbacks(self) -> dict[str, Playbacks]:
        """By trial, for those that are not excluded."""
        ...

    def content(self) -> tuple[object, list[Path]]:
        """The facts and the files on which its trials depend."""
        ...


def label_of(unit: Unit) -> str:
    return f"sub-{unit.participant}/{unit.name}" if unit.name else unit.participant


def sessions_of(units: Iterable[Unit]) -> list[Session]:
    return [session for unit in units for session in unit.sessions]


class SessionUnit(Unit):
    def __init__(self, session: Session) -> None:
        record = session.record
        self.participant = record.participant
        self.name = session.folder.name
        self.planned = {session.trial_name(t.number): str(t.number) for t in record.plan.trials}
        self.strength = record.simulated.strength if record.simulated else None
        self.exclusions = ()
        self.sessions = [session]

    def trials(self, features: FeatureCache, notes: list[str]) -> Iterator[RecordedTrial]:
        (session,) = self.sessions

        def with_speech(trial: RecordedTrial) -> RecordedTrial:
            if trial.eeg.nbytes > LONG_TRIAL:
                release_memory()  # of its chunks, before its sounds are loaded
            return replace(trial, speech=partial(session_speech, session, features, trial.plan))

        return map(with_speech, recorded_trials(session, self.exclusions))

    def stored_sounds(self) -> list[tuple[Path, ...]]:
        (session,) = self.sessions
        events = journal.read(session.journal)
        ended = {event.get("trial") for event in events if event["event"] == "trial_end"}
        played = (plan for plan in session.record.plan.trials if plan.number in ended)
        every = (files for plan in played for files in _files_by_target(session, plan).values())
        return list(dict.fromkeys(every))

    def playbacks(self) -> dict[str, Playbacks]:
        (session,) = self.sessions
        study = study_of(session.folder)
        materials = study and Materials(study, study / "cache" / "materials")
        return {
            session.trial_name(plan.number): session_playbacks(session, materials, plan)
            for plan in session.record.plan.trials
            if not is_excluded(self.exclusions, str(plan.number))
        }

    def content(self) -> tuple[object, list[Path]]:
        (session,) = self.sessions
        attached = sorted(file for file in session.folder.glob("attached/**/*") if file.is_file())
        record = session.folder / "session.json"
        return self.name, [record, session.journal, *session.recordings(), *attached]


class ListedUnit(Unit):
    def __init__(self, person: ListedParticipant, name: str = "") -> None:
        self.participant = person.name
        self.name = name
        self.planned = {trial.name: trial.name for trial in person.trials}
        self.strength = 1.0 if person.simulated else None
        self.exclusions = ()
        self.sessions = []
        self.listed = person.trials

    def trials(self, features: FeatureCache, notes: list[str]) -> Iterator[RecordedTrial]:
        return listed_trials(self.listed, self.exclusions, features, notes)

    def playbacks(self) -> dict[str, Playbacks]:
        listed = {x.file.path for trial in self.listed for x in (trial.eeg, *trial.stimuli)}
        return {
            trial.name: listed_playbacks(trial, listed)
            for trial in self.listed
            if not is_excluded(self.exclusions, trial.name)
        }

    def content(self) -> tuple[object, list[Path]]:
        recordings = files_of({trial.eeg.file.path for trial in self.listed})
        stimuli = {each.file.path for trial in self.listed for each in trial.stimuli}
        return (self.participant, self.listed), [*recordings, *sorted(stimuli)]


def session_speech(
    session: Session, features: FeatureCache, plan: Trial, wanted: tuple[SoundFeature, ...]
) -> Speech:
    """A conversation has one envelope: that of its talkers' sum."""
    files = _files_by_target(session, plan)
    by_target = [features.of_stored(own, wanted) for own in files.values()]
    record = session.record
    every_target = sorted({target for trial in record.plan.trials for target in trial.talkers})
    starts = [min(source.sound.delay for source in own) for own in plan.talkers.values()]
    return Speech(
        targets=list(files),
        features={each: [own[n] for own in by_target] for n, each in enumerate(wanted)},
        slots=[every_target.index(target) for target in files],
        all_from=max(starts, default=0),
    )


def _files_by_target(session: Session, plan: Trial) -> dict[str, tuple[Path, ...]]:
    return {
        target: tuple(session.sound_file(source.sound) for source in sources)
        for target, sources in plan.talkers.items()
    }
