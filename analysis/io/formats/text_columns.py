"""Samples as text, with a column for each channel: as OpenBCI, BrainFlow and pandas save them."""

import csv
import re
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from ....protocols.errors import UserError
from ....protocols.files.text import encoding_of
from ...spool import Spool
from .samples import FEWEST_SAMPLES, TIME_NAMES, Samples, time_first

MEGABYTES = 2000
MOST_EMPTY_ROWS = 2  # so few shift the samples too little to matter
HEAD = 200_000  # bytes that show how the file is laid out
_NUMBER = r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|nan"
_UNIT = r"\W*([uµμmn]?v|(micro|milli)?volts?|m?s(ec\w*)?)?\W*"
_CLOCK = rf"{TIME_NAMES}|time.?stamps?"  # it shows whether samples were lost
_WRITTEN_TIME = r"(?:(-?\d+) days? \+?)?(\d\d?):(\d\d):(\d\d(?:\.\d+)?)"
_HALF_A_DAY = 43_200  # seconds after which a clock of 12 or 24 hours may start again
_RATE = r"(?i)sampl\w*[ _]?(?:rate|freq\w*)\D{0,8}(\d+(?:[.,]\d+)?)"


class _Layout(NamedTuple):
    n_above: int
    """Lines above the first sample."""
    separator: str
    decimal: str
    names: list[str]


class _WrittenTimes(NamedTuple):
    seconds: np.ndarray
    is_elapsed: bool
    """They count from the file's time zero, as pandas' "0 days 00:00:01" does."""


def read_columns(path: Path, spool: Spool) -> Samples:
    if path.stat().st_size > MEGABYTES * 10**6:
        raise UserError(f"{path} is over {MEGABYTES} MB of text. Save it in a binary format.")
    with path.open("rb") as file:
        head = file.read(HEAD)
    encoding = encoding_of(head, path)
    lines = re.split(r"\r\n?|\n", head.decode(encoding, "replace").lstrip("\ufeff"))
    layout = _layout(lines, path)
    options: Any = {"encoding": encoding, "encoding_errors": "replace", "low_memory": False}
    options |= {"sep": layout.separator, "decimal": layout.decimal, "skipinitialspace": True}
    options |= {"header": None, "skiprows": layout.n_above}
    try:
        table = pd.read_csv(path, **options)
    except ValueError as error:
        raise UserError(f"{path} cannot be read ({str(error).strip()}). Export it again.") from None
    numbers = _numbers(table, layout, path)
    names = [layout.names[column] for column in numbers if layout.names]
    is_empty = _are_empty(numbers, path, options)
    written = _written_times(table.drop(columns=numbers.columns)[~is_empty])
    if written is None and not any(re.fullmatch(_CLOCK, _bare(name)) for name in names):
        _refuse_empty_rows(is_empty, lines[: layout.n_above], layout.separator, path)
    numbers = numbers[~is_empty]
    if max(numbers.shape) < FEWEST_SAMPLES:
        raise UserError(f"{path} has only {len(numbers)} rows of numbers. Is it the right file?")

    times = [at for at, name in enumerate(names) if re.fullmatch(TIME_NAMES, _bare(name))]
    values = np.delete(numbers.to_numpy(float), times, axis=1)
    rate = re.search(_RATE, "\n".join(lines[: layout.n_above]))
    samples = Samples(
        values=spool.keep(values if names else time_first(values)),
        sfreq=float(rate[1].replace(",", ".")) if rate else None,
        labels=tuple(name for at, name in enumerate(names) if at not in times),
    )
    if times:
        return samples.with_time_axis(numbers.iloc[:, times[0]].to_numpy(float))
    if written and written.is_elapsed:
        return samples.with_time_axis(written.seconds)
    return samples._replace(times=written.seconds if written else None)


def _layout(lines: list[str], path: Path) -> _Layout:
    for number, line in enumerate(lines):
        separator = next((mark for mark in "\t;" if mark in line), "")
        is_spaced = re.search(r"\d +[-+\d]", line) and ", " not in line
        separator = separator or (" " if is_spaced and not re.search(r",.*\.", line) else ",")
        cells = _cells(line, separator)
        are_numbers = [bool(re.fullmatch(_NUMBER, cell.lower())) for cell in cells if cell]
        # Pandas calls nameless columns 0, 1, 2 and so on.
        is_counting = len(cells) > 2 and cells[1:] == [str(n) for n in range(len(cells) - 1)]
        is_counting |= len(cells) > 2 and cells == [str(n) for n in range(len(cells))]
        if sum(are_numbers) > len(are_numbers) / 2 and not is_counting:
            above = [each for each in lines[:number] if each.strip(f' "{separator}')]
            rows = (_cells(each.lstrip("%#"), separator) for each in reversed(above))
            names = next((row for row in rows if not _are_units(row)), [])
            has_names = len(names) == len(cells) and (len(cells) > 1 or " " not in names[0])
            has_commas = separator != "," and "," in "".join(lines[number:][:FEWEST_SAMPLES])
            return _Layout(number, separator, "," if has_commas else ".", names * has_names)
    raise UserError(f"{path} holds no columns of numbers. Is it the right file?")


def _written_times(texts: Any) -> _WrittenTimes | None:
    """From a column of times of day. A date beside them may be in any form, and is not read."""
    for _, cells in texts.items():
        if cells.head(FEWEST_SAMPLES).astype(str).str.count(_WRITTEN_TIME).sum() > 1:
            parts = cells.str.replace(",", ".").str.extract(_WRITTEN_TIME).astype(float)
            seconds = parts.fillna({0: 0}).to_numpy() @ [2 * _HALF_A_DAY, 3600, 60, 1]
            is_known = np.isfinite(seconds)
            seconds[is_known] = np.unwrap(seconds[is_known], period=_HALF_A_DAY)
            return _WrittenTimes(seconds, is_elapsed=bool(parts[0].notna().any()))
    return None


def _are_empty(numbers: Any, path: Path, options: dict[str, Any]) -> np.ndarray:
    """A row of NaN is not: it is a lost sample, and keeps its place."""
    if not (has_no_number := numbers.isna().all(axis=1).to_numpy()).any() or numbers.empty:
        return has_no_number
    as_text: Any = {"usecols": numbers.columns[:1], "dtype": str, "keep_default_na": False}
    cells: Any = pd.read_csv(path, **options, **as_text).iloc[:, 0]
    return has_no_number & (cells.fillna("").str.strip() == "").to_numpy()


def _refuse_empty_rows(is_empty: np.ndarray, above: list[str], separator: str, path: Path) -> None:
    """Pandas saves a lost sample just as a spreadsheet saves an empty row."""
    leading = takewhile(lambda line: not line.strip(f' "{separator}'), reversed(above))
    n_empty = sum(bool(line.strip()) for line in leading)
    n_empty += np.count_nonzero(~np.trim_zeros(~is_empty, "b"))
    if n_empty > MOST_EMPTY_ROWS:
        raise UserError(
            f"{path} has {n_empty} empty rows among its samples. If they stand for lost samples, "
            "write NaN in them. If they do not, delete them."
        )


def _are_units(cells: list[str]) -> bool:
    return all(re.fullmatch(_UNIT, cell.lower()) for cell in cells)


def _cells(line: str, separator: str) -> list[str]:
    rows = csv.reader([line[: csv.field_size_limit()]], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(rows, [])]


def _numbers(table: Any, layout: _Layout, path: Path) -> Any:
    """Without the columns that hold text throughout, such as a date, or that have no name."""
    columns: dict[int, Any] = {}
    for column, cells in table.items():
        if not pd.api.types.is_numeric_dtype(cells):
            texts = cells.str.replace(layout.decimal, ".")
            cells = cast(Any, pd.to_numeric(texts, errors="coerce"))
            if 0 < (is_text := cells.isna() & texts.notna()).mean() < 0.5:
                raise UserError(
                    f'{path}, column {column + 1}: "{texts[is_text].iloc[0][:30]}" stands among '
                    "the numbers. Remove that row, or export the file again."
                )
        if cells.notna().any() and (not layout.names or layout.names[column]):
            columns[column] = cells
    return pd.DataFrame(columns)


def _bare(name: str) -> str:
    """Without a unit, as in "Time (s)"."""
    return re.sub(r"[\W_]+m?s(ec\w*)?\W*$", "", name.lower())
