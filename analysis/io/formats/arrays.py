"""EEG and envelopes that were saved as bare numbers: by NumPy, by MATLAB, or as text."""

import weakref
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ....protocols.errors import UserError
from ...spool import Spool
from . import matlab
from .samples import TEXT, Samples, Stack, Stored, time_first
from .text_columns import read_columns

MOST_TALKERS = 4  # in the columns of one envelope

T = TypeVar("T")

_OPENED: dict[Path, tuple[int, Any]] = {}
"""Some files can only be read whole. So what they hold waits here, with each one's date."""
_spool = weakref.WeakValueDictionary[None, Spool]()


@dataclass(frozen=True)
class _MappedRows:
    """The file is mapped anew each time, or all that was read of it would stay in memory."""

    path: Path
    shape: tuple[int, ...]

    def __getitem__(self, rows: slice) -> np.ndarray:
        return time_first(_from_numpy(self.path))[rows]


def keep_only(paths: Collection[Path]) -> None:
    """Forget what was read from all other files."""
    for path in _OPENED.keys() - paths:
        _OPENED.pop(path, None)


def read_eeg(stored: Stored) -> Samples:
    return _read(stored, "EEG", r"eeg(_?data)?|data|trials?", lambda columns: columns > 1)


def read_envelope(stored: Stored) -> Samples:
    """Its values are in memory."""
    found = _read(stored, "envelope", r"env.*", lambda columns: columns <= MOST_TALKERS)
    values = np.array(found.values[:], dtype=np.float64)
    if found.n_epochs > 1 or values.shape[1] > MOST_TALKERS:
        raise UserError(
            f"{stored} has {found.n_epochs * values.shape[1]} series of samples. An envelope is "
            f"one column, or one for each of up to {MOST_TALKERS} talkers."
        )
    if not (np.isfinite(values).all() and np.ptp(values, axis=0).any()):
        raise UserError(
            f"{stored} is constant, or holds values that are not numbers. Save it again."
        )
    return found._replace(values=values)


def read_feature(stored: Stored) -> Samples:
    """Its values are in memory."""
    found = _read(stored, "feature", r"features?|data", lambda columns: True)
    values = np.array(found.values[:], dtype=np.float64)
    if found.n_epochs > 1 or not np.isfinite(values).all():
        raise UserError(f"{stored} has to be one matrix of samples × columns, all of them numbers.")
    return found._replace(values=values)


def _read(stored: Stored, what: str, usual: str, fits: Callable[[int], bool]) -> Samples:
    path = stored.path
    if path.suffix.lower() == ".mat":
        return matlab.pick(stored, _once(path, matlab.read_variables), what, usual, fits)
    if path.suffix.lower() in TEXT:
        return _once(path, read_columns)
    array = time_first(_from_numpy(path))
    if what == "EEG" and (array.ndim > 3 or array.shape[1] == 1):
        raise UserError(f"{path} has shape {array.shape}. Save the EEG as samples × channels.")
    if array.ndim == 2:
        return Samples(_MappedRows(path, array.shape))
    stack = _once(path, lambda _, spool: Stack.of(array, spool))
    return stack.as_epochs(channels_first=False)  # as MNE has them


def _once(path: Path, read: Callable[[Path, Spool], T]) -> T:
    changed = path.stat().st_mtime_ns
    if not (opened := _OPENED.get(path)) or opened[0] != changed:
        spool = _spool.setdefault(None, Spool())  # one for all, since few files may be open
        opened = _OPENED[path] = changed, read(path, spool)
    return opened[1]


def _from_numpy(path: Path) -> np.ndarray:
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError) as error:
        raise UserError(f"{path} cannot be read ({error}). Save it with numpy.save.") from None
    if array.dtype.kind not in "iuf" or array.size == 0:
        raise UserError(f"{path} holds no real numbers. Save an array of them with numpy.save.")
    return array
