"""Read the labelled intervals of a Praat TextGrid."""

import re
from pathlib import Path
from typing import NamedTuple

from praatio.utilities.errors import PraatioException
from praatio.utilities.textgrid_io import parseTextgridStr

from ..errors import UserError
from .text import decode, read_bytes

MEGABYTES = 10
# What a tier's head promises. praatio takes a file that breaks off as far as it goes.
_N_INTERVALS = re.compile(r'"IntervalTier"\s*\n(?:.*\n){3}[^\d\n]*(\S+)')


class Labelled(NamedTuple):
    place: str
    """Its line, or its tier."""
    start: float
    end: float
    name: str


Tier = tuple[str, list[Labelled]]


def read_labels_text(path: Path) -> str:
    """Of a TextGrid, or of another file of labels."""
    data = read_bytes(path, MEGABYTES)
    if data.startswith(b"ooBinaryFile"):
        raise UserError(f'{path} is binary. In Praat, choose "Save as text file".')
    return decode(data, path)


def interval_tiers(text: str, path: Path) -> list[Tier]:
    """Each with its name, and with its intervals that have a label."""
    damaged = UserError(f"{path}: the TextGrid is damaged or cut short. Save it again.")
    tiers: list[Tier] = []
    n_read = 0
    try:
        for tier in parseTextgridStr(text + "\n", includeEmptyIntervals=True)["tiers"]:
            if tier["class"] != "IntervalTier":
                continue
            place = f'tier "{tier["name"]}"'
            entries = [Labelled(place, float(a), float(b), name) for a, b, name in tier["entries"]]
            n_read += len(entries)
            tiers.append((tier["name"], [each for each in entries if each.name.strip()]))
        if n_read != sum(map(float, _N_INTERVALS.findall(text))):
            raise damaged
    except (PraatioException, ValueError, IndexError, RecursionError):
        raise damaged from None
    return tiers
