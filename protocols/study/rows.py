"""Which row of the study's Latin squares each participant has. counterbalancing.json keeps it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from ..errors import UserError
from ..files.disk import write_whole
from ..files.locks import changing
from ..files.text import read_bytes
from ..migrations import FORMAT, upgraded

ROWS_FILE = "counterbalancing.json"


class Rows(BaseModel):
    format: int = FORMAT
    taken: dict[str, int] = Field(default={})
    """By participant. Rows count from 1."""
    replaces: dict[str, str] = Field(default={})
    """For each replacement, who dropped out."""
    withdrawn: list[str] = Field(default=[])
    """IDs that nobody else may get."""

    def first_free(self, among: Iterable[str]) -> int:
        held = {self.taken[name] for name in among}
        return next(row for row in count(1) if row not in held)

    def of(self, participant: str) -> int:
        """The number in the ID, which replacements use none of. Without one, the first free row."""
        if participant in self.taken:
            return self.taken[participant]
        held = set(self.taken.values())
        if numbered := _numbered(participant):
            letters, number = numbered
            earlier = filter(None, map(_numbered, self.replaces))
            row = number - sum(each[0] == letters and each[1] < number for each in earlier)
            alike = (name for name in self.taken if (_numbered(name) or [None])[0] == letters)
            if row not in (held := {self.taken[name] for name in alike}):
                return row
        return next(row for row in count(1) if row not in held)


def read_rows(study: Path) -> Rows:
    if not (path := study / ROWS_FILE).exists():
        return Rows()
    try:
        rows = Rows.model_validate_json(read_bytes(path, megabytes=1))
    except ValidationError:
        raise UserError(f"{path} is damaged. Restore it from a backup.") from None
    return Rows(**upgraded(dict(rows), "other", path))


def take_row(study: Path, participant: str, row: int, replaces: str = "") -> None:
    """From now on the participant's row stays, and so does that of whom they replace."""
    with _editing(study) as rows:
        rows.taken[participant] = row
        if replaces:
            rows.taken[replaces] = row
            rows.replaces[participant] = replaces


def retire_id(study: Path, participant: str) -> None:
    with _editing(study) as rows:
        rows.withdrawn = sorted({*rows.withdrawn, participant})


@contextmanager
def _editing(study: Path) -> Iterator[Rows]:
    with changing(study):
        yield (rows := read_rows(study))
        write_whole(study / ROWS_FILE, rows.model_dump_json(indent=1) + "\n")


def _numbered(participant: str) -> tuple[str, int] | None:
    parts = re.fullmatch(r"([A-Za-z]*)(\d{1,6})", participant)
    return (parts[1], int(parts[2])) if parts else None
