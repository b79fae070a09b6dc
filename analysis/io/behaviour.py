"""What the participants answered, from their sessions' journals."""

from collections.abc import Iterable, Iterator

import pandas as pd

from ...protocols.session import Session, journal
from ...protocols.session.answers import COLUMNS, answer_rows, read_answers
from ...protocols.session.journal import Event


def answers(sessions: Iterable[Session], with_remarks: bool = True) -> pd.DataFrame:
    """answers.csv"""
    return pd.DataFrame(answer_rows(sessions, with_remarks), columns=COLUMNS.split(), dtype=object)


def exercises(sessions: Iterable[Session]) -> pd.DataFrame:
    """arithmetic.csv: those that were answered or skipped."""
    fields = ["exercise", "value", "correct", "seconds"]
    rows = [
        (session.record.participant, session.trial_name(event["trial"]), *map(event.get, fields))
        for session in sessions
        for event in events_named(session, "solution")
    ]
    return pd.DataFrame(rows, columns=["participant", "trial", *fields], dtype=object)


def matrix_tracks(sessions: Iterable[Session]) -> pd.DataFrame:
    """matrix.csv"""
    rows = []
    for session in sessions:
        threshold = next((event["snr"] for event in events_named(session, "threshold")), None)
        who = session.record.participant, session.folder.name
        for event in events_named(session, "response"):
            rows.append((*who, event["number"], event["snr"], event["score"], threshold))
    columns = ["participant", "session", "sentence", "snr", "score", "threshold"]
    return pd.DataFrame(rows, columns=columns).astype({"threshold": float})


def events_named(session: Session, name: str) -> Iterator[Event]:
    events = journal.last_attempts(journal.read(session.journal))
    return (event for event in events if event["event"] == name)


def chance_of_answers(sessions: Iterable[Session]) -> float | None:
    """The share of the multiple-choice questions that guessing gets right."""
    asked = (each.question for session in sessions for each in read_answers(session))
    chances = [1 / len(each.choices) for each in asked if each.answer and each.choices]
    return sum(chances) / len(chances) if chances else None
