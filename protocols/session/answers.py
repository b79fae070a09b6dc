"""A session's answers: those given in the booth, under those that were entered or corrected later.

The later ones go to `amendments.jsonl`, so that the journal keeps one writer. Nothing is erased.
"""

import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ..errors import collecting, suggest
from ..files.tables import Row, read_table
from ..migrations import FORMAT
from ..plan import Question, Questions
from . import journal
from .folder import Session, session_folders

Value = str | int | None
COLUMNS = "participant trial condition name question value correct seconds source earlier"


class Answer(NamedTuple):
    """One question of the plan, and what became of it."""

    step: int
    trial: int | None
    question: Question
    values: list[Value]
    """Each that was ever given, the valid one last. None is "no answer"."""
    source: str
    """Of the last: "participant", "experimenter", "entered", "sheet", or "" if there is none."""
    seconds: float | None

    @property
    def value(self) -> Value:
        return self.values[-1] if self.values else None

    @property
    def correct(self) -> bool | None:
        right = self.question.answer
        return self.value == right if self.values and right is not None else None


def read_answers(session: Session) -> list[Answer]:
    given: dict[tuple[int, str], list[journal.Event]] = {}
    for event in journal.read(session.journal):
        if event["event"] == "answer":
            given.setdefault((event["step"], event["name"]), []).append(event)
    for event in journal.read(session.amendments):  # each goes after those that it had before it
        given.setdefault((event["step"], event["name"]), []).insert(event["after"], event)
    answers = []
    for index, step in enumerate(session.record.plan.steps):
        if isinstance(step, Questions):
            for question in step.questions:
                events = given.get((index, question.name), [])
                last: journal.Event = events[-1] if events else {"source": ""}
                facts = last.get("source", "participant"), last.get("seconds")
                values = [event["value"] for event in events]
                answers.append(Answer(index, step.trial, question, values, *facts))
    return answers


def amend(session: Session, step: int, name: str, value: Value, source: str = "entered") -> bool:
    """Store a new answer. False if it is the valid one already."""
    old = next(a for a in read_answers(session) if (a.step, a.question.name) == (step, name))
    if old.values and old.value == value:
        return False
    event = {"event": "answer", "format": FORMAT, "step": step, "name": name, "value": value}
    when = datetime.now().astimezone().isoformat(timespec="seconds")
    journal.append(
        session.amendments, event | {"source": source, "after": len(old.values), "date": when}
    )
    return True


def parse_answer(question: Question, typed: str) -> Value:
    """Raises a `ValueError` with the remedy. "-" is no answer."""
    text = typed.strip()
    if text.lower() in ("", "-", "no answer"):
        return None
    if question.form == "choice":
        for choice in question.choices:
            if choice.casefold() == text.casefold():
                return choice
        raise ValueError(f'"{text}" is no choice. Write one of: {"; ".join(question.choices)}.')
    if question.form == "rating":
        number = re.fullmatch(r"(\d{1,3})(?:[.,]0)?\s*%?", text)
        if not number or int(number[1]) > 100:
            raise ValueError(f'"{text}" is no rating. Write a whole number from 0 to 100.')
        return int(number[1])
    return text


def answer_rows(sessions: Iterable[Session], with_remarks: bool = True) -> list[tuple[object, ...]]:
    """The answers that were given, under `COLUMNS`. A remark is any answer in free text."""
    rows = []
    for session in sessions:
        conditions = {trial.number: trial.condition for trial in session.record.plan.trials}
        for each in (answer for answer in read_answers(session) if answer.values):
            if each.question.form == "text" and not with_remarks:
                continue
            trial = session.trial_name(each.trial) if each.trial else session.folder.name
            earlier = " | ".join("-" if value is None else str(value) for value in each.values[:-1])
            about = (
                trial,
                conditions.get(each.trial or 0, ""),
                each.question.name,
                each.question.text,
            )
            given = each.value, each.correct, each.seconds, each.source, earlier
            rows.append((session.record.participant, *about, *given))
    return rows


def import_sheet(study: Path, path: Path) -> int:
    """Store a table's answers, all or none, and count the new ones. Empty values are skipped."""
    sessions = [Session(folder) for folder in session_folders(study)]
    answers = {session: read_answers(session) for session in sessions}
    changes: dict[tuple[Session, int, str], Value] = {}
    with collecting() as attempt:
        for row in read_table(path, ["participant", "trial", "name", "value"]):
            with attempt():
                session, answer = _locate(row, answers)
                key = session, answer.step, answer.question.name
                if key in changes:
                    raise row.problem("name", "an earlier row answers this too. Keep one.")
                try:
                    if text := re.sub(r"^'(?=[-=+@])", "", row.cells.get("value", "")):
                        changes[key] = parse_answer(answer.question, text)
                except ValueError as error:
                    raise row.problem("value", str(error)) from None
    return sum(amend(*key, value, "sheet") for key, value in changes.items())


def _locate(row: Row, answers: dict[Session, list[Answer]]) -> tuple[Session, Answer]:
    who = row.text("participant").removeprefix("sub-")
    known = sorted({session.record.participant for session in answers})
    trial = re.fullmatch(r"(?:(ses-\d+)_trial-)?(\d+)(?:[.,]0+)?", row.text("trial").lower())
    if who not in known:
        raise row.problem("participant", f'"{who}" has no session. {suggest(who, known)}')
    if not trial:
        raise row.problem("trial", "write its number, or its name as in ses-01_trial-03.")
    own = [s for s in answers if s.record.participant == who and trial[1] in (None, s.folder.name)]
    if len(own) != 1:
        raise row.problem("trial", f'name a session of "{who}", as in ses-01_trial-03.')
    asked = {a.question.name: a for a in answers[own[0]] if a.trial == int(trial[2])}
    if not asked:
        raise row.problem("trial", "that trial has no questions. Correct its number.")
    name = row.text("name").lower().replace(" ", "_")
    if name not in asked:
        raise row.problem("name", f'that trial has no "{name}". {suggest(name, asked)}')
    return own[0], asked[name]
