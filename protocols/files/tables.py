"""Read a table as people save it from a spreadsheet: CSV, TSV or xlsx. Every cell stays text."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..errors import UserError
from .text import decode, read_bytes
from .workbooks import read_sheets

MEGABYTES = 20
MOST_ROWS = 20_000  # that are filled
MOST_LINES = 100_000
NOT_KNOWN = ("", "n/a", "na", "nan")  # in small letters
TITLE_ROWS = 20  # how far down the header may stand
# What else people call a column. Passed over as their own, it would change the result.
ALSO_CALLED = {
    "channel": r".*\b(electrodes?|sensors?|leads?|channels|chans?|ch)\b.*",
    "session": r"visit|ses",
    "trial": r"epoch|block",
    "start": r"(from|onset|begin|beginning|t ?min|t ?start)( time| s)?",
    "end": r"(to|stop|until|offset|duration|t ?max|t ?end)( time| s)?",
    "ignored": r"((un|non|not) ?(att(end(ed)?)?|target)|ignore|mask(er)?|distract[eo]r|"
    r"compet(ing|itor)|interferer)s?"
    r"( (speech|sound|audio|env(elope)?|stim(ulus)?|file|talker|\d))*",
    "onset": r"(start|begin|latency|t ?start)( time| s)?",
    "duration": r"length|dur|seconds",
    "marker": r"(trigger|event)( code| id)?",
    "occurrence": r"epoch",
    "sfreq": r"fs|srate|(sample|sampling) (rate|freq(uency)?)",
    "condition": r"cond",
    "attended channel": r"(att(ended)?|target|stim(ulus)?) (ch|chan|track)|(target|stim) channel",
    "ignored channel": r"(ignored|unattended|masker|distractor) (ch|chan|channel|track)",
    "attended start": r"(attended|target|stim(ulus)?) (onset|start|delay|offset)",
    "ignored start": r"(ignored|unattended|masker|distractor) (onset|start|delay|offset)",
}


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    """As the spreadsheet numbers it."""
    cells: dict[str, str]
    """By the column's name in small letters, with spaces between its words."""
    european: bool
    """The file has semicolons, so a point may stand between thousands."""

    def problem(self, column: str, text: str) -> UserError:
        return UserError(f'{self.path}, row {self.line}, column "{column}": {text}')

    def text(self, column: str) -> str:
        """A cell that must be filled in."""
        if not self.cells.get(column):
            raise self.problem(column, "the cell is empty. Fill it in, or remove the row.")
        return self.cells[column]

    def number(self, column: str) -> float | None:
        """With a decimal point or comma. None for an empty cell."""
        if not (text := self.cells.get(column, "").replace("\N{MINUS SIGN}", "-")):
            return None
        if re.fullmatch(rf"[1-9]\d{{0,2}}[,{'.' if self.european else ''}]\d{{3}}", text):
            raise self.problem(
                column,
                f'"{text}" may have thousands or decimals. Write it without the mark, '
                "or with another number of decimals.",
            )
        plain = re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", text)
        if not plain or not math.isfinite(number := float(text.replace(",", "."))):
            raise self.problem(column, f'"{text}" is no number. Write one, without its unit.')
        return number

    def seconds(self, column: str) -> float | None:
        """A number of seconds, m:ss or h:mm:ss."""
        text = self.cells.get(column, "")
        if not (parts := re.fullmatch(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)", text)):
            return self.number(column)
        hours, minutes, seconds = (float(part.replace(",", ".")) for part in parts.groups("0"))
        if hours and not seconds:  # what a spreadsheet makes of 2:30
            raise self.problem(column, f'"{text}" may mean hours or minutes. Write it in seconds.')
        return 3600 * hours + 60 * minutes + seconds


class _Grid(NamedTuple):
    rows: Iterator[list[str]]
    name: str
    european: bool = False


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    may_be_empty: bool = False,
    most_rows: int = MOST_ROWS,
) -> list[Row]:
    """The filled rows below the header. Columns of other names are the researcher's own."""
    data = read_bytes(path, MEGABYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise UserError(f"{path} is an old or locked Excel file. Save it as plain xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        grids = [_Grid(iter(rows), name) for name, rows in read_sheets(data, path, MOST_LINES)]
    else:
        text = decode(data, path)
        grids = [_Grid(_csv_rows(text, mark, path), "", mark == ";") for mark in ",;\t"]
    searched = [(grid, *_find_header(grid, required)) for grid in grids]
    found = [entry for entry in searched if set(required) <= set(entry[2])]
    if not found:
        nearest = max((header for *_, header in searched), key=lambda h: len({*h} & {*required}))
        missing = ", ".join(f'"{name}"' for name in required if name not in nearest)
        raise UserError(
            f"{path} has no column {missing}. Its header row needs: {', '.join(required)}."
        )
    if len(found) > 1 and found[0][0].name:
        sheets = " and ".join(f'"{grid.name}"' for grid, *_ in found)
        raise UserError(f"{path}: the sheets {sheets} each hold such a table. Keep one.")
    grid, line, header = found[0]
    _check_header(f"{path}, row {line}", header, [*required, *optional])
    rows = list(islice(_rows(path, grid, line, header), most_rows + 1))
    if len(rows) > most_rows:
        raise UserError(f"{path} has over {most_rows:,} rows, which is the limit. Split it.")
    if not (rows or may_be_empty):
        raise UserError(f"{path} has nothing below its header in row {line}. Fill it in.")
    return rows


def _csv_rows(text: str, mark: str, path: Path) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True, strict=True)
    done = 0
    try:
        for row in reader:
            yield row
            done += 1
    except csv.Error:
        raise UserError(
            f'{path}, row {done + 1}: a cell opens with " and does not close with one. '
            'Put the whole cell in quotes, and write each quote inside it as "".'
        ) from None


def _find_header(grid: _Grid, required: Sequence[str]) -> tuple[int, list[str]]:
    """The row with all required names, or else the one with the most."""
    best: tuple[int, list[str]] = (0, [])
    try:
        for line, row in zip(range(1, TITLE_ROWS + 1), grid.rows, strict=False):
            names = [_column_name(cell) for cell in row]
            if len({*names} & {*required}) > len({*best[1]} & {*required}):
                best = line, names
            if set(required) <= set(names):
                break
    except UserError:
        pass  # quotes look misplaced under the wrong delimiter
    return best


def _column_name(cell: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+|\d+", cell.lower()))


def _check_header(place: str, header: list[str], known: list[str]) -> None:
    absent = [name for name in known if name not in header]
    for name in filter(None, header):
        if name in known and header.count(name) > 1:
            raise UserError(f'{place}: the column "{name}" stands twice. Remove or rename one.')
        meant = [each for each in absent if re.fullmatch(ALSO_CALLED.get(each, each), name)]
        meant += get_close_matches(name, absent, 1, 0.8) + [a for a in absent if a in name.split()]
        if name not in known and meant:
            raise UserError(
                f'{place}: is the column "{name}" meant as "{meant[0]}"? '
                "Call it that, or something quite different."
            )


def _rows(path: Path, grid: _Grid, first: int, header: list[str]) -> Iterator[Row]:
    width = max(index for index, name in enumerate(header, start=1) if name)
    for line, row in enumerate(grid.rows, start=first + 1):
        if line > MOST_LINES:
            raise UserError(f"{path} has over {MOST_LINES:,} rows. Is it the right file?")
        cells = [unicodedata.normalize("NFC", cell).strip() for cell in row]
        if any(cells[width:]):
            raise UserError(
                f"{path}, row {line}: there are more cells than named columns. Name the column, "
                'or put text that holds a comma or a semicolon in "quotes".'
            )
        if any(cells):
            yield Row(path, line, dict(zip(header, cells, strict=False)), grid.european)
