"""Who a participant is to the design, by their intake and their sessions so far."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..errors import UserError
from ..participant import Participant
from ..plan import Plan
from ..sounds import Recording
from ..study import STUDY_FILE, Study
from ..study.rows import read_rows
from . import journal
from .folder import Session, participant_folder, session_folders
from .intake import group_of, last_intake, load_form
from .resuming import is_finished


def participant_in(study: Study, name: str, simulated: bool = False, visit: int = 0) -> Participant:
    """At that visit, or else at the one after the last that they have finished.

    A rehearsal counts only for rehearsals, and uses up no speech.
    """
    group, row = place_in_design(study.folder, name)
    participant = replace(study.stand_in(name), group=group, row=row)
    if intake := last_intake(study.folder, name):
        audiogram = load_form(study.folder).audiogram.typed_in(intake["values"])
        participant = replace(participant, audiogram=audiogram)
    sessions = _sessions(study.folder, name, simulated)
    visit = _visit(study, name, visit, sessions, simulated)
    if simulated or not study.protocol.knows_the_participant:
        sessions = []
    heard = [recording for session in sessions for recording in _heard_in(session)]
    for earlier in sorted({*range(1, visit)} - {session.record.visit for session in sessions}):
        heard += _speech_of(study.plan(replace(participant, visit=earlier, heard=tuple(heard))))
    return replace(participant, visit=visit, heard=tuple(heard))


def place_in_design(study: Path, name: str) -> tuple[str, int]:
    """Their group, and their row. Each group fills the rows from the first on."""
    rows, groups = read_rows(study), list(load_form(study).groups)
    if not groups:
        return "", rows.of(name)
    group = group_of(study, name) or group_of(study, rows.replaces.get(name, name))
    if name in rows.taken:
        return group, rows.taken[name]
    if group:
        return group, rows.first_free(each for each in rows.taken if group_of(study, each) == group)
    row, turn = divmod(rows.of(name) - 1, len(groups))  # without an intake, the groups take turns
    return groups[turn], row + 1


def _sessions(study: Path, name: str, simulated: bool) -> list[Session]:
    sessions = []
    for folder in session_folders(participant_folder(study, name)):
        with suppress(UserError):  # the table of progress shows it as damaged
            sessions.append(Session(folder))
    return [each for each in sessions if (each.record.simulated is not None) == simulated]


def _visit(study: Study, name: str, asked: int, sessions: list[Session], simulated: bool) -> int:
    n_visits = study.n_visits
    if asked > n_visits:
        raise UserError(
            f"{study.folder / STUDY_FILE} has no visit {asked}. Choose one up to {n_visits}."
        )
    if asked or n_visits == 1:
        return asked or 1
    last = max((each.record.visit for each in sessions if is_finished(each)), default=0)
    if last >= n_visits and not simulated:
        raise UserError(
            f"Participant {name} has finished visit {last}, which is the last. To repeat a visit, "
            "choose it on the page Ready?, or with --visit."
        )
    return min(last + 1, n_visits)


def _heard_in(session: Session) -> list[Recording]:
    """Up to the furthest step that was begun."""
    furthest = max((event.get("step", 0) for event in journal.read(session.journal)), default=-1)
    return _speech_of(Plan(steps=session.record.plan.steps[: furthest + 1]))


def _speech_of(plan: Plan) -> list[Recording]:
    talkers = (own for trial in plan.all_trials for own in trial.talkers.values())
    recordings = (source.sound.recording for own in talkers for source in own)
    return [each for each in dict.fromkeys(recordings) if isinstance(each, Recording)]
