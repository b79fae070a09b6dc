"""A list of trials that waits on disk, so that memory does not grow with the session."""

import tempfile
from collections.abc import Sequence
from threading import Lock
from typing import Any

import numpy as np


class ArraysOnDisk(Sequence[np.ndarray]):
    """Arrays in a temporary file, which the system removes however the program ends."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._places: list[tuple[int, tuple[int, ...]]] = []
        self._one_thread = Lock()

    def append(self, array: np.ndarray) -> None:
        with self._one_thread:
            self._places.append((self._file.seek(0, 2), array.shape))
            self._file.write(np.ascontiguousarray(array, dtype=np.float32).data)

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: Any) -> Any:
        position, shape = self._places[index]
        array = np.empty(shape, dtype=np.float32)
        with self._one_thread:
            self._file.seek(position)
            self._file.readinto(array.data)  # pyright: ignore
        return array

    def close(self) -> None:
        self._file.close()
