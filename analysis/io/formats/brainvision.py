"""BrainVision's three files: which belong together, and where the recording paused."""

import re
from datetime import datetime
from itertools import pairwise
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from ....protocols.errors import UserError
from ....protocols.files.names import as_stored
from ....protocols.files.text import encoding_of, read_bytes
from .edf import Annotation
from .pauses import RecordingPause

_SEGMENT = re.compile(r"(?im)^Mk\d+=New Segment,([^,]*),\s*(\d+)(?:,[^,\n]*,[^,\n]*,\s*(\d{20}))?")
_BAD_INTERVAL = re.compile(r"(?im)^Mk\d+=Bad Interval,[^,]*,\s*(\d+),\s*(\d+),\s*(\d+)")


class Companions(NamedTuple):
    data: Path
    markers: Path | None
    renamed: bool
    """The header names files that are not there, and those with its own name stand in."""

    @property
    def files(self) -> set[Path]:
        return {self.data, self.markers} if self.markers else {self.data}


def header_of(path: Path) -> Path:
    """Any of the three files stands for its header."""
    header = path.with_suffix(".vhdr")
    return header if path.suffix.lower() in (".eeg", ".vmrk") and header.exists() else path


def is_header(path: Path) -> bool:
    return path.suffix.lower() == ".vhdr"


def companions(header: Path) -> Companions:
    text = _text(header)
    if re.search(r"(?im)^DataFormat\s*=\s*ASCII", text) and "=VECTORIZED" in text.upper():
        raise UserError(
            f"{header} has its EEG as text, a line for each channel. Export it as binary."
        )
    (data, renamed), (markers, _) = (
        _companion(header, text, key, suffix)
        for key, suffix in (("DataFile", ".eeg"), ("MarkerFile", ".vmrk"))
    )
    if not data.is_file():
        raise UserError(f"{header} needs {data.name}, which holds its EEG. Put that beside it.")
    return Companions(data, markers if markers.is_file() else None, renamed)


def pauses(markers: Path, sfreq: float) -> list[RecordingPause]:
    """The recorder begins a new segment after each, and notes the time of day."""
    segments = [(int(at) - 1, text, date) for text, at, date in _SEGMENT.findall(_text(markers))]
    found = []
    for (before, _, earlier), (sample, text, date) in pairwise([(0, "", ""), *sorted(segments)]):
        if lost := re.search(r"(?i)lost ?samples\W*(\d+)", text):
            seconds = int(lost[1]) / sfreq
        elif (passed := _seconds_between(earlier, date)) is None:
            seconds = None
        else:
            seconds = passed - (sample - before) / sfreq
        if sample > before and (seconds is None or abs(seconds) >= 0.5 / sfreq):
            found.append(
                RecordingPause(sample / sfreq, seconds if seconds and seconds > 0 else None)
            )
    return found


def bad_intervals(markers: Path, sfreq: float, names: list[str]) -> list[Annotation]:
    """Analyzer's, in stored time. MNE passes over the channel that one may name."""
    found = []
    for fields in _BAD_INTERVAL.findall(_text(markers)):
        at, length, channel = map(int, fields)
        own = tuple(names[channel - 1 : channel]) if channel else ()
        found.append(Annotation((at - 1) / sfreq, length / sfreq, "Bad Interval", own))
    return found


def _companion(header: Path, text: str, key: str, suffix: str) -> tuple[Path, bool]:
    """The file, and whether the header calls it something else."""
    entry = re.search(rf"(?im)^{key}\s*=(.*\S)", text)
    name = PureWindowsPath(entry[1].strip().replace("$b", header.stem)).name if entry else ""
    named = as_stored(header.parent / name)
    sibling = header.with_suffix(named.suffix if name else suffix)
    if not sibling.is_file():
        return named if name else sibling, False
    if named.is_file() and not named.samefile(sibling):
        raise UserError(
            f"{header} names {named.name}, but {sibling.name} lies beside it too. Write the right "
            f"one after {key}= in that file, or move the other away."
        )
    return sibling, not named.is_file()


def _seconds_between(earlier: str, later: str) -> float | None:
    try:
        first, second = (datetime.strptime(date, "%Y%m%d%H%M%S%f") for date in (earlier, later))
    except ValueError:
        return None
    return (second - first).total_seconds()


def _text(path: Path) -> str:
    """Its comments may be in any code page, and are not ours to read."""
    data = read_bytes(path, megabytes=100)
    return data.decode(encoding_of(data, path), errors="replace")
