"""Whether a file names a participant."""

import csv
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from ..errors import UserError
from ..files.tables import MOST_LINES, read_table
from ..study.exclusions import find_name

TABLES = (".csv", ".tsv", ".xlsx")
ZIPPED_TEXTS = (".docx", ".pptx", ".odt", ".ods", ".odp", ".xlsx")
PIECE = 2**20  # bytes
MOST_SEARCHED = 200 * PIECE  # of one file
LONGEST_MENTION = 200


def has_label(text: str, participant: str) -> bool:
    """Such as sub-03, by which folders and sessions are named."""
    return bool(re.search(rf"sub-{participant}(?![A-Za-z0-9])", text))


def has_id(text: str, participant: str) -> bool:
    """As a word of its own. A number does not count within a date, a time or a decimal."""
    if not participant.isdigit():
        return bool(re.search(rf"(?i)(?<![a-z0-9]){participant}(?![a-z0-9])", text))
    number = rf"(?<![A-Za-z0-9+#=])(?<![0-9][-./:])(?<!ses-)(?<!trial-){participant}"
    return bool(re.search(rf"{number}(?![A-Za-z0-9]|[-./:][0-9])", text))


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


def is_named_in(path: Path, participant: str) -> bool | None:
    """For anyone's file. None if aadlab cannot read it, as a picture or a PDF."""
    if not path.is_file():
        return None
    if path.suffix.lower() in TABLES:
        with suppress(UserError):  # a spreadsheet may have saved 03 as 3
            rows = read_table(path, ["participant"], most_rows=MOST_LINES)
            cells = {row.cells["participant"] for row in rows}
            if any(find_name(cell, [participant]) for cell in cells):
                return True
    try:
        if path.suffix.lower() in ZIPPED_TEXTS:
            return _is_in_document(path, participant)
        with path.open("rb") as file:
            return _is_in_text(file, participant)
    except (OSError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        return None


def _is_in_document(path: Path, participant: str) -> bool | None:
    with zipfile.ZipFile(path) as document:
        parts = [part for part in document.infolist() if part.filename.endswith(".xml")]
        if sum(part.file_size for part in parts) > MOST_SEARCHED:
            return None
        texts = (re.sub(rb"<[^<>]*>", b" ", document.read(part)) for part in parts)
        return any(has_id(text.decode("latin-1"), participant) for text in texts)


def _is_in_text(file: IO[bytes], participant: str) -> bool | None:
    for number, piece in enumerate(_pieces(file)):
        if number * PIECE >= MOST_SEARCHED or re.search(rb"^%PDF|[\x01-\x08]", piece):
            return None
        # An ID is plain ASCII, so the encoding adds only zeros to it. Pictures are passed over.
        text = re.sub(rb"[A-Za-z0-9+/]{100,}", b" ", piece.replace(b"\0", b""))
        if has_id(text.decode("latin-1"), participant):
            return True
    return False


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    """They overlap, so that no mention is cut in two."""
    before = b""
    while piece := file.read(PIECE):
        yield before + piece
        before = piece[-LONGEST_MENTION:]
