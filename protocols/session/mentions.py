"""Whether a file names a participant."""

import csv
import re
from contextlib import suppress
from pathlib import Path

from ..errors import UserError
from ..files.tables import read_table
from ..study.exclusions import find_name

TABLES = (".csv", ".tsv", ".xlsx")


def has_label(text: str, participant: str) -> bool:
    """Such as sub-03, by which folders and sessions are named."""
    return bool(re.search(rf"sub-{participant}(?![A-Za-z0-9])", text))


def is_in_result(path: Path, participant: str) -> bool:
    """For a file as aadlab writes it, which may be far longer than a table that people type."""
    if not path.is_file():
        return False
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        if any(has_label(line, participant) for line in file):
            return True
        file.seek(0)
        with suppress(csv.Error):
            rows = csv.DictReader(file) if path.suffix == ".csv" else ()
            return any(row.get("participant") == participant for row in rows)
    return False


def is_in_table(path: Path, participant: str) -> bool:
    """For a table with the column participant, however a spreadsheet has saved it."""
    if path.suffix.lower() not in TABLES:
        return False
    try:
        cells = {row.cells["participant"] for row in read_table(path, ["participant"])}
    except UserError:
        return is_in_result(path, participant)
    return any(find_name(cell, [participant]) for cell in cells)
