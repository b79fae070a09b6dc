"""Find the sessions under a path, and the study that they belong to."""

from pathlib import Path

from ...protocols.errors import UserError
from ...protocols.session import Session, session_folders
from ...protocols.study import STUDY_FILE


def open_sessions(path: Path, notes: list[str]) -> list[Session]:
    if not path.is_dir():
        raise UserError(f"{path} is not there. Name a study, a session or a trial table.")
    sessions = []
    for folder in session_folders(path):
        try:
            sessions.append(Session(folder))
        except UserError as error:
            notes.append(f"{error} That session is left out.")
    if not sessions:
        remedy = "Record one with `aadlab run`, or make some with `aadlab simulate`."
        raise UserError(" ".join([f"{path} holds no session to decode.", *(notes or [remedy])]))
    real = [session for session in sessions if not session.record.simulated]
    if 0 < len(real) < len(sessions):
        notes.append(
            f"Simulated sessions ({len(sessions) - len(real)}) are left out, because they are "
            "never pooled with people. Name a simulated session's folder to decode it."
        )
    sessions = real or sessions
    if len({_design(session) for session in sessions}) > 1:
        notes.append(
            "The study's stimuli or timing changed between sessions, which are pooled all the "
            "same. Each session.json has the settings that it ran with."
        )
    return sessions


def one_session(path: Path) -> Session:
    if len(found := session_folders(path)) != 1:
        raise UserError(
            f"{path} holds {len(found)} sessions. Name one, as in STUDY/sessions/sub-01/ses-01."
        )
    return Session(found[0])


def cache_folder(session: Path) -> Path:
    """Its study's, or else where its own analysis keeps one."""
    return (study_of(session) or session / "results") / "cache"


def _design(session: Session) -> str:
    study = session.record.study
    return str(
        {
            key: study[key]
            for key in study
            if key not in ("seed", "text", "language", "analysis", "live", "sound_level")
        }
    )


def study_of(path: Path) -> Path | None:
    """The study whose sessions folder `path` is in, or that `path` is."""
    if (path / STUDY_FILE).is_file():
        return path
    path = path.resolve()
    for folder in [path, *path.parents][:3]:
        if folder.name == "sessions" and (folder.parent / STUDY_FILE).is_file():
            return folder.parent
    return None
