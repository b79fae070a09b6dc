"""The cells of an xlsx file, as the text that the spreadsheet shows."""

import datetime
import io
import re
import warnings
import zipfile
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import UserError

MOST_UNPACKED = 200 * 10**6
MOST_COLUMNS = 200


def read_sheets(data: bytes, path: Path, most_rows: int) -> list[tuple[str, list[list[str]]]]:
    """The name and the rows of each visible sheet, with one row too many if there are more."""
    import openpyxl  # slow, and most studies have no workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED:
                raise UserError(f"{path} is too large for a table. Is it the right file?")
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
