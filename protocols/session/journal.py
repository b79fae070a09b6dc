"""The session's journal: one JSON object a line, on disk before `append` returns."""

import json
import os
from pathlib import Path
from typing import Any

Event = dict[str, Any]
"""What a marker or a journal line says. docs/reference/markers.md lists the events."""

# Any computer on the network can receive a marker, so it says only what happened and when.
PUBLIC_FIELDS = frozenset(
    {
        *("event", "step", "time", "format", "session", "sfreq", "simulated", "outcome", "order"),
        *("kind", "resumed", "picture", "attend", "name", "number", "of", "exercise", "source"),
        *("trial", "sample", "condition", "target", "complete", "dropped_frames"),
        *("stream", "seconds", "uid"),
    }
)


def public_part(event: Event) -> Event:
    """What may leave the session's folder: no ID, no answer, no note and no hearing test."""
    return {name: value for name, value in event.items() if name in PUBLIC_FIELDS}


def append(path: Path, event: Event, sync: bool = True) -> None:
    with path.open("a+b") as file:
        if file.tell():  # a line that a crash has cut must not swallow this one
            file.seek(-1, os.SEEK_END)
            whole = file.read(1) == b"\n"
            file.seek(0, os.SEEK_END)
            file.write(b"" if whole else b"\n")
        file.write(json.dumps(event).encode() + b"\n")
        file.flush()
        if sync:
            os.fsync(file.fileno())


def parse_event(text: str | bytes) -> Event | None:
    """The event in a marker or a journal line. None for foreign text, or a line cut by a crash."""
    try:
        event = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return event if isinstance(event, dict) and "event" in event else None


def last_attempts(events: list[Event]) -> list[Event]:
    """Without the events of a step that was begun again later."""
    begun = {
        event["step"]: index
        for index, event in enumerate(events)
        if event["event"] == "step" and "resumed" not in event
    }
    return [event for index, event in enumerate(events) if index >= begun.get(event["step"], 0)]


def read(path: Path) -> list[Event]:
    lines = path.read_bytes().splitlines() if path.exists() else []
    return [event for line in lines if (event := parse_event(line))]
