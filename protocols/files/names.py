"""File names as settings have them: in either Unicode form, and with a part of a recording."""

import math
import re
import unicodedata
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple, Self

_PART = re.compile(r"(?P<file>.+)#t=(?P<start>\d{1,9}(?:\.\d+)?)?(?:,(?P<end>\d{1,9}(?:\.\d+)?))?")


class Excerpt(NamedTuple):
    """A recording, or a part of it in seconds. It is written as in a URL: talk.mp4#t=12.5,612.5"""

    file: str
    start: float = 0.0
    end: float = math.inf

    @classmethod
    def parse(cls, name: str) -> Self:
        if not (part := _PART.fullmatch(name)):
            return cls(name)
        return cls(part["file"], float(part["start"] or 0), float(part["end"] or math.inf))

    def __str__(self) -> str:
        if self.start == 0 and self.end == math.inf:
            return self.file
        times = [self.start] if self.end == math.inf else [self.start, self.end]
        return f"{self.file}#t=" + ",".join(f"{round(time, 3):.10g}" for time in times)

    def path(self, folder: Path) -> Path:
        return as_stored(folder / self.file)

    def seconds(self, whole: float) -> float:
        """Its length, in a recording that lasts `whole`."""
        return max(0.0, min(self.end, whole) - self.start)


def composed(name: str) -> str:
    """With each accented letter as one character, as keyboards type it."""
    return unicodedata.normalize("NFC", name)


def as_stored(path: Path) -> Path:
    """The path as the disk spells it. macOS stores é as e and an accent, and copies keep that."""
    if str(path).isascii() or path.parent == path:
        return path
    path = as_stored(path.parent) / path.name
    with suppress(OSError):
        if not path.exists():
            name = composed(path.name)
            return next((p for p in path.parent.iterdir() if composed(p.name) == name), path)
    return path


def portable_name(name: str) -> str:
    """A file's name without what Windows forbids, or what would be read as an `Excerpt`."""
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]|#(?=t=)', "_", composed(name)).strip(". ")
    is_device = re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", name, re.IGNORECASE)
    return f"_{name}" if is_device or not name else name


def unused_name(path: Path) -> Path:
    """The path, with a number if that name is taken in any letter case."""
    beside = path.parent.iterdir() if path.parent.is_dir() else ()
    taken = {composed(other.name).casefold() for other in beside}
    names = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in count(1))
    return next(name for name in names if composed(name.name).casefold() not in taken)
