"""The text of a file, in whichever encoding it was saved."""

import codecs
import re
from pathlib import Path

from ..errors import UserError
from .names import as_stored

# Other code pages put other letters at the same bytes, and then show up as rarer signs or in runs.
_WESTERN = re.compile(
    r"(?:[\x00-\x7f]|[àáâäçèéêëíîïñóôöúûüßÄÖÜÉ€‘’“”„–—…°\xa0]{1,3}+(?![^\x00-\x7f]))*+"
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


def decode(data: bytes, path: Path, excel: bool = False) -> str:
    """UTF-8, or UTF-16 or UTF-32 where the file shows that.

    With `excel`, also the code page in which Excel saves western European languages.
    """
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = data.decode("cp1252", errors="replace")
        if not (excel and encoding == "utf-8" and _WESTERN.fullmatch(text)):
            line = data.count(b"\n", 0, error.start) + 1
            raise UserError(
                f"{path}, line {line}: the file does not say how its accents are encoded. "
                "Save it as UTF-8."
            ) from None
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
