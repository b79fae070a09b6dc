"""What a lab says of a recording, in files beside it: its words and phones, or any values in time.

For story.wav those are story.TextGrid, tables such as story.words.csv, and arrays such as
story.pitch.npy. docs/explanations/encoding.md describes them.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import UserError
from .names import composed
from .tables import MOST_LINES, NOT_KNOWN, Row, read_table
from .textgrids import interval_tiers, read_labels_text

WORDS, PHONES = "words", "phones"
TEXTGRID, TABLES, ARRAYS = ".textgrid", (".csv", ".tsv", ".xlsx"), (".npy", ".mat")
TIERS = {
    WORDS: re.compile(r"(?i)(?<![^\W_])(words?|ort(-mau)?)(?![^\W_])"),
    PHONES: re.compile(r"(?i)(?<![^\W_])(phones?|phonemes?|(?<!-)mau)(?![^\W_])"),
}
PAUSES = {"sil", "sp", "spn", "<sil>", "<p:>", "<eps>", "[sil]", "{sl}", "{ns}", "h#", "pau", "#"}
LABELS = ("word", "words", "phone", "phones", "phoneme", "label", "text")
NO_VALUES = re.compile(
    r"((on|off)set|start|begin|end|stop|time|duration|[tx] ?(min|max))( \w+)?|(.* )?(id|index|no)|"
)


class Events(NamedTuple):
    times: np.ndarray
    """In seconds of the recording."""
    values: np.ndarray | None = None
    """NaN where one is not known. None for events that are all alike."""


def annotation_name(file: Path, stem: str) -> str | None:
    """What the file says of the recording of that stem. Empty for a TextGrid, whose tiers tell."""
    own = _plain(file.stem)
    suffix = file.suffix.lower()
    stem = _plain(stem)
    if suffix == TEXTGRID:
        return "" if own == stem else None
    named = re.fullmatch(rf"{re.escape(stem)}\.([^\W\d_][\w -]*)", own)
    if not named or suffix not in (*TABLES, *ARRAYS):
        return None
    name = feature_name(named[1])
    is_meant = suffix in ARRAYS or name in TIERS or _has_onsets(file, file.stat().st_mtime_ns)
    return name if is_meant else None


def annotations_beside(recording: Path, side: str = "") -> dict[str, Path]:
    """By `annotation_name`. A `side`, such as "left", is for one channel's own."""
    stem = ".".join(filter(None, [recording.stem, side]))
    folder = recording.parent
    files = _files_in(folder, folder.stat().st_mtime_ns) if folder.is_dir() else {}
    found: dict[str, Path] = {}
    for file in files.get(_plain(stem).partition(".")[0], ()):
        name = annotation_name(file, stem)
        if name is not None and found.setdefault(name, file) != file:
            raise UserError(f"{found[name]} and {file.name} are for one feature. Keep one.")
    return found


def feature_name(text: str) -> str:
    name = " ".join(re.findall(r"[^\W\d_]+|\d+", _plain(text)))
    return {"word": WORDS, "phone": PHONES, "phoneme": PHONES, "phonemes": PHONES}.get(name, name)


def read_events(path: Path, name: str) -> dict[str, Events]:
    """The features in a TextGrid, or in a table of the events of that `name`."""
    if path.suffix.lower() == TEXTGRID:
        return _of_a_textgrid(path)
    rows = read_table(path, ["onset"], most_rows=MOST_LINES)
    rows = [row for row in rows if not any(_is_pause(row.cells.get(x, "")) for x in LABELS)]
    for row in rows:
        row.text("onset")
    times = np.array([row.seconds("onset") for row in rows], dtype=float)
    found = {name: Events(times)}
    for column in dict.fromkeys(column for row in rows for column in row.cells):
        if column not in LABELS and not NO_VALUES.fullmatch(column) and _has_numbers(rows, column):
            values = [row.number(column) if _is_known(row, column) else np.nan for row in rows]
            found[column if name == WORDS else f"{name} {column}"] = Events(times, np.array(values))
    return found


def _of_a_textgrid(path: Path) -> dict[str, Events]:
    """The tiers of all talkers together."""
    tiers = interval_tiers(read_labels_text(path), path)
    found = {}
    for name, pattern in TIERS.items():
        entries = (each for tier, own in tiers if pattern.search(tier) for each in own)
        if times := [each.start for each in entries if not _is_pause(each.name)]:
            found[name] = Events(np.unique(times))
    return found


def _has_numbers(rows: Sequence[Row], column: str) -> bool:
    """Mostly, so that a slip in one cell is named, and does not cost the feature."""
    known = [row.cells[column] for row in rows if _is_known(row, column)]
    n_numbers = 0
    for text in known:
        with suppress(ValueError):
            float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
            n_numbers += 1
    return n_numbers > len(known) / 2


def _is_known(row: Row, column: str) -> bool:
    return row.cells.get(column, "").lower() not in NOT_KNOWN


def _is_pause(label: str) -> bool:
    return label.strip().lower() in PAUSES


def _plain(name: str) -> str:
    return composed(name).casefold()


@lru_cache(4096)
def _has_onsets(table: Path, changed: int) -> bool:
    """A story's questions may be named after it too."""
    try:
        return bool(read_table(table, ["onset"], most_rows=MOST_LINES))
    except UserError:
        return False


@lru_cache(8)
def _files_in(folder: Path, changed: int) -> dict[str, list[Path]]:
    """By what stands before the first dot. A folder may hold thousands of trials."""
    files: dict[str, list[Path]] = {}
    for file in sorted(folder.iterdir()):
        files.setdefault(_plain(file.name).partition(".")[0], []).append(file)
    return files
