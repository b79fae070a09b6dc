"""Arrays that wait on disk, so that memory does not grow with the session."""

import tempfile
import weakref
from collections.abc import Iterable
from dataclasses import dataclass, replace
from threading import Lock

import numpy as np
from numpy.typing import DTypeLike

from ..protocols.errors import UserError


class Spool:
    """A temporary file. It lasts as long as any of its arrays, and never outlives the program."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._size = 0
        self._one_thread = Lock()
        weakref.finalize(self, self._file.close)

    def empty(self, n_rows: int, n_columns: int, dtype: DTypeLike) -> "SpooledArray":
        column_size = n_rows * np.dtype(dtype).itemsize
        with self._one_thread:
            starts = [self._size + column * column_size for column in range(n_columns)]
            self._size += n_columns * column_size
        return SpooledArray(self, starts, n_rows, np.dtype(dtype))

    def keep(self, array: np.ndarray) -> "SpooledArray":
        kept = self.empty(len(array), array.shape[1], array.dtype)
        kept[:] = array
        return kept

    def read_into(self, values: np.ndarray, position: int) -> None:
        with self._one_thread:
            self._file.seek(position)
            self._file.readinto(values.view(np.uint8).data)  # pyright: ignore

    def write(self, values: np.ndarray, position: int) -> None:
        left = values.view(np.uint8).data
        try:
            with self._one_thread:
                self._file.seek(position)
                while left:
                    left = left[self._file.write(left) :]
        except OSError as error:
            raise UserError(
                f"{tempfile.gettempdir()} cannot hold the EEG meanwhile: {error.strerror}. Make "
                "room on that disk, or name another folder in the variable TMPDIR."
            ) from None


@dataclass(frozen=True, eq=False)
class SpooledArray:
    """(rows, columns). It is stored by column, since filters take a few channels at a time."""

    spool: Spool
    starts: list[int]
    """Of each column in the file."""
    n_rows: int
    dtype: np.dtype

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_rows, len(self.starts)

    def __len__(self) -> int:
        return self.n_rows

    def columns(self, columns: Iterable[int]) -> "SpooledArray":
        """A view."""
        return replace(self, starts=[self.starts[column] for column in columns])

    def with_columns(self, columns: Iterable[int], others: "SpooledArray") -> "SpooledArray":
        """A view in which those of the same spool stand in their place."""
        starts = dict(enumerate(self.starts)) | dict(zip(columns, others.starts, strict=True))
        return replace(self, starts=list(starts.values()))

    def __getitem__(self, rows: slice) -> np.ndarray:
        """A new array, of consecutive rows."""
        by_column = np.empty((len(self.starts), len(range(self.n_rows)[rows])), self.dtype)
        for position, column in zip(self._positions(rows), by_column, strict=True):
            self.spool.read_into(column, position)
        return by_column.T

    def __setitem__(self, rows: slice, values: np.ndarray) -> None:
        for position, column in zip(self._positions(rows), values.T, strict=True):
            self.spool.write(np.ascontiguousarray(column, self.dtype), position)

    def _positions(self, rows: slice) -> list[int]:
        first, _, _ = rows.indices(self.n_rows)
        return [start + first * self.dtype.itemsize for start in self.starts]
