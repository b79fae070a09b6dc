"""exclusions.csv: what a researcher has chosen to leave out of the analysis, and why.

It has a row for each participant, session, trial, channel or stretch. No recording is touched.
"""

import codecs
import csv
import io
import math
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import UserError, collecting
from ..files.disk import write_whole
from ..files.tables import Row, read_table

EXCLUSIONS_FILE = "exclusions.csv"
REQUIRED = ("participant", "reason")
COLUMNS = ("participant", "session", "trial", "channel", "start", "end", "reason")
_FORMULA = r"'*[=+\-@]"  # a spreadsheet would run such a cell, so it is saved with an apostrophe


class Exclusion(NamedTuple):
    participant: str
    session: str = ""
    trial: str = ""
    channel: str = ""
    start: float | None = None
    end: float | None = None
    """With `start`, a stretch of the trial, in seconds from its sound's start."""
    reason: str = ""

    @property
    def kind(self) -> str:
        if self.start is not None or self.end is not None:
            return "stretch"
        return next((k for k in ("channel", "trial", "session") if getattr(self, k)), "participant")

    @property
    def span(self) -> tuple[float, float]:
        return self.start or 0.0, math.inf if self.end is None else self.end

    @property
    def what(self) -> str:
        """In words, without the participant."""
        parts = [self.session, self.trial and f"trial {self.trial}"]
        parts.append(self.channel and f"channel {self.channel}")
        if self.kind == "stretch":
            parts.append(
                f"{self.span[0]:g} to {'the end' if self.end is None else f'{self.end:g} s'}"
            )
        return ", ".join(filter(None, parts)) or "everything"

    def fault(self) -> tuple[str, str] | None:
        """The column that makes it impossible, and the remedy."""
        if not self.reason.strip():
            return "reason", "say why it is left out. The report quotes it."
        if self.channel and (self.trial or self.kind == "stretch"):
            return (
                "channel",
                "a decoder needs the same channels throughout, so give no trial or time.",
            )
        if self.kind == "stretch" and not self.trial:
            return "trial", "name the trial that the stretch lies in."
        if not 0 <= self.span[0] < self.span[1]:
            return "end", "a stretch needs a start from 0 s, and an end after that."
        return None


def read_exclusions(path: Path) -> list[tuple[Row, Exclusion]]:
    """Nothing if there is no such file. One error names every faulty row."""
    if not path.is_file() or path.stat().st_size == 0:
        return []
    found = []
    with collecting() as attempt:
        for row in read_table(path, REQUIRED, COLUMNS[1:-1], may_be_empty=True):
            with attempt():
                row.text("participant")
                texts = {name: _as_typed(row.cells.get(name, "")) for name in COLUMNS}
                times = {name: row.seconds(name) for name in ("start", "end")}
                exclusion = Exclusion(**texts | times)  # pyright: ignore
                if fault := exclusion.fault():
                    raise row.problem(*fault)
                found.append((row, exclusion))
    return found


def save_exclusions(path: Path, rows: Sequence[tuple[Row | None, Exclusion]]) -> None:
    """Columns that a researcher has added are kept, for the rows that were read from the file."""
    own = [name for row, _ in rows if row for name in row.cells if name and name not in COLUMNS]
    text = io.StringIO()
    writer = csv.DictWriter(text, [*COLUMNS, *dict.fromkeys(own)], extrasaction="ignore")
    writer.writeheader()
    for row, exclusion in rows:
        cells = (row.cells if row else {}) | exclusion._asdict()
        writer.writerow({name: _as_saved(value) for name, value in cells.items()})
    try:
        write_whole(path, codecs.BOM_UTF8 + text.getvalue().encode())  # Excel needs the mark
    except PermissionError:
        raise UserError(f"{path} cannot be replaced. Close it in other programs first.") from None


def applying_to(
    exclusions: Sequence[Exclusion], participant: str, session: str = ""
) -> tuple[Exclusion, ...]:
    return tuple(
        each
        for each in exclusions
        if each.participant == participant and each.session in ("", session)
    )


def find_name(typed: str, names: Collection[str]) -> str | None:
    """The one name that a cell can mean, such as "03" for "3" or "sub-03"."""
    for spell in (str.casefold, _as_a_spreadsheet_saves):
        fitting = [name for name in names if spell(name) == spell(typed)]
        if len(fitting) == 1:
            return fitting[0]
    return None


def _as_a_spreadsheet_saves(name: str) -> str:
    """It drops leading zeros, and people drop the prefix."""
    return re.sub(r"^(sub-|ses-)?0*(?=.)|(?<=\d)[.,]0+$", "", name.casefold())


def _as_saved(value: object) -> str:
    if isinstance(value, float | int):
        return f"{value:.10g}"
    return f"'{value}" if re.match(_FORMULA, str(value or "")) else str(value or "")


def _as_typed(cell: str) -> str:
    return cell[1:] if re.match(f"'{_FORMULA}", cell) else cell


class ReviewedTrial(NamedTuple):
    """What a researcher is shown of a trial, to decide what to exclude."""

    name: str
    """As an exclusion has it."""
    condition: str
    channels: list[str]
    sfreq: float
    flags: list[Exclusion]
    """What the analysis leaves out by itself."""
    noisy: list[str]
    """Channels that it keeps all the same."""
    notes: Sequence[tuple[float, str]] = ()
    """The experimenter's, each with its second of the trial, which may lie before or after it."""
