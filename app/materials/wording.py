"""Materials in words, for the terminal and the console."""

import math
from collections.abc import Sequence
from pathlib import Path

from ...protocols.files.names import Excerpt
from ...protocols.timeline import clock
from .entries import Entry
from .inventory import ListedRecording

RECORDING_COLUMNS = ["Name", "Use", "File", "Length", "Level", "Pauses"]
NEED_COLUMNS = ["The design needs", "Needed", "There", "Missing"]


def describe_cuts(placed: Sequence[Entry], n_left_over: int) -> list[str]:
    lines = [f'"{entry.name}" plays {played_part(entry)}.' for entry in placed]
    if n_left_over:
        lines.append(f"Further parts, for which the design has no open place: {n_left_over}.")
    return lines


def played_part(entry: Entry) -> str:
    names = " and ".join(Path(Excerpt.parse(file).file).name for file in entry.files)
    _, start, end = entry.excerpt
    if end < math.inf:
        return f"{names}, {clock(start)} to {clock(end)}"
    return f"{names}, from {clock(start)}" if start else names


def recording_cells(recording: ListedRecording) -> list[str]:
    entry, known = recording.entry, recording.description
    facts = [clock(known.seconds), f"{known.level:.0f} dB", str(known.n_pauses)] if known else []
    return [entry.name, entry.use, played_part(entry), *(facts or [""] * 3)]
