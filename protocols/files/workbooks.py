"""The cells of an xlsx file, as the text that the spreadsheet shows, and the other way round."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import UserError

MOST_UNPACKED = 200 * 10**6
MOST_CELLS = 1_000_000  # also empty ones, where they have a format
MOST_COLUMNS = 200
AUTHOR = "aadlab"


def read_sheets(data: bytes, path: Path, most_rows: int) -> list[tuple[str, list[list[str]]]]:
    """The name and the rows of each visible sheet, with one row too many if there are more."""
    import openpyxl  # slow, and most studies have no workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED:
                raise UserError(f"{path} is too large for a table. Is it the right file?")
            if _has_too_many_cells(archive):
                raise UserError(
                    f"{path} has over {MOST_CELLS:,} cells, counting empty ones that have a "
                    "format. Copy the filled cells into a new workbook, or save it as CSV."
                )
            warnings.simplefilter("ignore")  # of styles and extensions, which we do not need
            book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = []
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs write wrong ones
                    rows = islice(sheet.iter_rows(), most_rows + 1)
                    texts = [[_text(cell) for cell in row[:MOST_COLUMNS]] for row in rows]
                    sheets.append((sheet.title, texts))
            return sheets or [("", [])]
    except UserError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsing runs into
        raise UserError(
            f"{path} cannot be read as a workbook ({error}). Save it again as xlsx or CSV."
        ) from None


def as_workbook(rows: Iterable[Sequence[str]]) -> bytes:
    """Every cell is text, so that a spreadsheet makes no formula, date or number of it."""
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book: Any = openpyxl.Workbook()
    book.properties.creator = book.properties.lastModifiedBy = AUTHOR
    for down, row in enumerate(rows, start=1):
        for across, text in enumerate(row, start=1):
            cell = book.active.cell(down, across, ILLEGAL_CHARACTERS_RE.sub("", text))
            cell.data_type, cell.number_format = "s", "@"
    book.save(file := io.BytesIO())
    return file.getvalue()


def is_our_workbook(path: Path) -> bool:
    """Whether `as_workbook` made it, and no spreadsheet has saved it since."""
    try:
        with zipfile.ZipFile(path) as archive:
            properties = b"".join(
                archive.open(f"docProps/{n}.xml").read(10**5) for n in ("core", "app")
            )
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
    return f">{AUTHOR}</cp:lastModifiedBy>".encode() in properties and b"Openpyxl" in properties


def _has_too_many_cells(archive: zipfile.ZipFile) -> bool:
    """Counting them takes a hundredth of the time that reading them does."""
    parts = map(archive.read, archive.infolist())
    cells = (cell for part in parts for cell in re.finditer(rb"<(?:\w+:)?c[\s/>]", part))
    return any(islice(cells, MOST_CELLS, None))


def _text(cell: Any) -> str:
    value = cell.value
    match value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case int() | float():
            if re.fullmatch("00+", cell.number_format) and value == int(value):
                return str(int(value)).zfill(len(cell.number_format))
            return f"{100 * value:.12g}%" if "%" in cell.number_format else f"{value:.15g}"
        case datetime.datetime() if value.time() == datetime.time():
            return value.date().isoformat()
        case datetime.timedelta():
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        case _:
            return str(value)
