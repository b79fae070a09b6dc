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
    return _without_copies(real or sessions, notes)


def _without_copies(sessions: list[Session], notes: list[str]) -> list[Session]:
    """A folder that was copied counts once: the fullest, and then the one in its proper place."""

    def rank(session: Session) -> tuple[int, bool, int]:
        files = session.journal, *session.recordings(), *session.folder.glob("attached/*/*")
        is_elsewhere = session.folder.parent.name != f"sub-{session.record.participant}"
        size = sum(file.stat().st_size for file in files if file.exists())
        return -size, is_elsewhere, len(session.folder.name)

    originals: dict[object, Session] = {}
    for session in sorted(sessions, key=rank):
        record = session.record
        original = originals.setdefault((record.participant, record.created), session)
        if original is not session:
            copy, own = (Path(*each.folder.parts[-2:]).as_posix() for each in (session, original))
            notes.append(f"{copy} is a copy of {own}, so it is left out.")
    kept = [session for session in sessions if session in originals.values()]
    by_name: dict[tuple[str, str], Session] = {}
    for session in kept:
        other = by_name.setdefault((session.record.participant, session.folder.name), session)
        if other is not session:
            raise UserError(
                f"{other.folder} and {session.folder} are two sessions of one participant, with "
                "one name. Put both into that participant's folder, each with a number of its own."
            )
    return kept


def one_session(path: Path) -> Session:
    if len(found := session_folders(path)) != 1:
        raise UserError(
            f"{path} holds {len(found)} sessions. Name one, as in STUDY/sessions/sub-01/ses-01."
        )
    return Session(found[0])


def cache_folder(session: Path) -> Path:
    """Its study's, or else where its own analysis keeps one."""
    return (study_of(session) or session / "results") / "cache"


def study_of(path: Path) -> Path | None:
    """The study whose sessions folder `path` is in, or that `path` is."""
    if (path / STUDY_FILE).is_file():
        return path
    path = path.resolve()
    for folder in [path, *path.parents][:3]:
        if folder.name == "sessions" and (folder.parent / STUDY_FILE).is_file():
            return folder.parent
    return None
