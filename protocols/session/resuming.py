"""Where a session that broke off goes on."""

from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from ..errors import UserError
from ..plan import Instruction, Practice, Step, Trial
from . import journal
from .folder import Session, participant_folder, session_folders
from .journal import Event


class Bookmark(NamedTuple):
    step: int = 0
    done: tuple[Event, ...] = ()
    """The answers that this step has had already."""
    volume: float = 0.0
    """The participant's own change, in dB."""


def unfinished_session(study: Path, participant: str, simulate: bool) -> Session | None:
    """The participant's last. None if it broke off before anything was stored."""
    folder = participant_folder(study, participant)
    if not folder.is_dir():
        raise UserError(f"{folder} is not there, so nothing can be resumed. Check the ID.")
    if not (folders := session_folders(folder)):
        return None
    session = Session(folders[-1])
    if is_finished(session):
        raise UserError(f"{session.folder} is complete. For a new session, do not resume.")
    if simulate != (session.record.simulated is not None):
        kind, remedy = ("a person's", "without") if simulate else ("simulated", "with")
        raise UserError(f"{session.folder} is {kind}. Resume it {remedy} --simulate.")
    return session


def is_finished(session: Session) -> bool:
    return any(event.get("outcome") == "finished" for event in journal.read(session.journal))


def bookmark(session: Session) -> Bookmark:
    events, steps = journal.read(session.journal), session.record.plan.steps
    volume = next((e["change"] for e in reversed(events) if e["event"] == "volume"), 0.0)
    events = [event for event in events if not event["event"].startswith("session_")]
    if not events:
        return Bookmark()
    at = events[-1]["step"]
    own = list(takewhile(lambda event: event["step"] == at, reversed(events)))[::-1]
    begun = [
        n for n, event in enumerate(own) if event["event"] == "step" and "resumed" not in event
    ]
    own = own[begun[-1] :] if begun else own
    endings = ("threshold", "volume", "practice_end", "trial_end")
    if any(event["event"] in endings and event.get("complete", True) for event in own):
        return Bookmark(at + 1, (), volume)
    answers = tuple(event for event in own if event["event"] in ("answer", "response"))
    return Bookmark(beginning(steps, at), answers, volume)


def last_repeatable(steps: Sequence[Step]) -> int | None:
    """The index of the last trial or practice."""
    repeatable = (n for n, step in enumerate(steps) if isinstance(step, Trial | Practice))
    return max(repeatable, default=None)


def beginning(steps: Sequence[Step], at: int) -> int:
    """A trial begins at its instruction, if it has one."""
    has_one = at > 0 and isinstance(steps[at], Trial) and isinstance(steps[at - 1], Instruction)
    return at - 1 if has_one else at
