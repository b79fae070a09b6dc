"""How far each participant of a study has come."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import UserError
from ..study.rows import read_rows
from . import journal
from .answers import read_answers
from .folder import Session, session_folders
from .intake import last_intake


class ProgressRow(NamedTuple):
    participant: str
    intake: str
    session: str = ""
    date: str = ""
    trials: str = ""
    answers: str = ""
    state: str = "not started"


def participants(study: Path) -> list[str]:
    return sorted(path.name[4:] for path in study.glob("sessions/sub-*") if path.is_dir())


def ids_in_use(study: Path) -> list[str]:
    """Also of those who have no data: a replacement who has yet to come, or one who withdrew."""
    names = set(participants(study))
    with suppress(UserError):  # `check` names a damaged file
        rows = read_rows(study)
        names.update(rows.taken, rows.withdrawn)
    return sorted(names)


def next_pseudonym(study: Path) -> str:
    """One past the highest number, and as wide."""
    numbers = [name for name in ids_in_use(study) if name.isascii() and name.isdigit()]
    return str(max(map(int, numbers), default=0) + 1).zfill(max(map(len, numbers), default=2))


def unfinished(study: Path, participant: str) -> bool:
    """Whether the participant's last session can be resumed."""
    folders = session_folders(study / "sessions" / f"sub-{participant}")
    return bool(folders) and _facts(folders[-1])[-1].split(",")[0] not in ("finished", "damaged")


def progress_rows(study: Path) -> list[ProgressRow]:
    """One for each session, and one for each participant who has none."""
    rows = []
    for name in participants(study):
        entry = last_intake(study, name)
        intake = "none" if not entry else "with a reason" if entry["failed"] else "met"
        folders = session_folders(study / "sessions" / f"sub-{name}")
        rows += [ProgressRow(name, intake, f.name, *_facts(f)) for f in folders] or [
            ProgressRow(name, intake)
        ]
    return rows


def _facts(folder: Path) -> tuple[str, str, str, str]:
    try:
        session = Session(folder)
    except UserError:
        return "", "", "", "damaged"
    events, answers, record = journal.read(session.journal), read_answers(session), session.record
    done = {e["trial"] for e in events if e["event"] == "trial_end" and e["complete"]}
    return (
        f"{record.created:%Y-%m-%d %H:%M}",
        f"{len(done)} of {len(record.plan.trials)}",
        f"{sum(bool(answer.values) for answer in answers)} of {len(answers)}",
        (events or [{}])[-1].get("outcome", "unfinished")
        + (", simulated" if record.simulated else ""),
    )
