"""The text of a file, in whichever encoding it was saved."""

import re
from pathlib import Path

from ..errors import UserError
from .names import as_stored

# Unicode, and Excel's CSV in western Europe. Given further code pages, chardet takes a western
# table with a few accented names for Cyrillic or Greek.
WESTERN = "cp1252"
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", WESTERN)
# The letters of another code page come out as rarer signs, or in runs.
_LEGIBLE = re.compile(
    r"(?:[\x00-\x7f]|[àáâäçèéêëíîïñóôöúûüßÄÖÜÉ€‘’“”„–—…°µ\xa0]{1,3}+(?![^\x00-\x7f]))*+"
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
    """With plain line ends. Accents that would come out wrong are refused."""
    encoding = encoding_of(data, path)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise _garbled(path, data[: error.start].decode(encoding, "replace")) from None
    if encoding == WESTERN and (legible := _LEGIBLE.match(text)) and legible[0] != text:
        raise _garbled(path, legible[0])
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def encoding_of(data: bytes, path: Path) -> str:
    import chardet  # most of a session's processes read no such file

    found = chardet.detect(
        data, max_bytes=len(data) + 1, compat_names=False, include_encodings=ENCODINGS
    )
    if found["encoding"] is None:
        raise UserError(f"{path} is no text in a known encoding. Save it as UTF-8.")
    return found["encoding"]


def _garbled(path: Path, before: str) -> UserError:
    line = before.count("\n") + 1
    return UserError(
        f"{path}, line {line}: the file does not say how its accents are encoded. Save it as UTF-8."
    )
