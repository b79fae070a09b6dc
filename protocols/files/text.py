"""The text of a file, in whichever encoding it was saved."""

import re
from pathlib import Path

import chardet

from ..errors import UserError
from .names import as_stored

# Unicode, and what Excel saves as CSV. With each further one, more of these are mistaken for it.
ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030"),
)


def read_bytes(path: Path, megabytes: int) -> bytes:
    try:
        with as_stored(path).open("rb") as file:
            data = file.read(megabytes * 10**6 + 1)
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}.") from None
    if len(data) > megabytes * 10**6:
        raise UserError(f"{path} is over {megabytes} MB, which is too large. Is it the right file?")
    return data


def decode(data: bytes, path: Path) -> str:
    """With plain line ends."""
    found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=ENCODINGS)
    try:
        text = data.decode(found["encoding"] or "")
    except (LookupError, UnicodeDecodeError):
        raise UserError(f"{path} is no text in a known encoding. Save it as UTF-8.") from None
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
