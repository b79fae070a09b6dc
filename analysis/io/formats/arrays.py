"""EEG and envelopes that were saved as bare numbers: by NumPy, or by MATLAB in any version."""

import re
import warnings
import weakref
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....protocols.errors import UserError, suggest
from ...spool import Spool, SpooledArray

SUFFIXES = (".npy", ".mat")
MOST_TALKERS = 4  # in the columns of one envelope
FEWEST_SAMPLES = 40
DEEPEST = 8  # structs and cells within each other
_RATES = r"fs|srate|sfreq|fsample|sampl(e|ing)_?(rate|freq(uency)?)"
_LABELS = r"labels?|ch(an|annel)?_?(names|labels)|channels"


class Stored(NamedTuple):
    """A file, and for MATLAB's perhaps a variable in it."""

    path: Path
    variable: str = ""

    def __str__(self) -> str:
        return f"{self.path}:{self.variable}" if self.variable else str(self.path)

    @property
    def is_array(self) -> bool:
        return self.path.suffix.lower() in SUFFIXES


class Samples(NamedTuple):
    values: Any
    """(samples, columns). Those of EEG stay on disk, and are read by slices of rows."""
    sfreq: float | None = None
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class _MappedRows:
    """The file is mapped anew each time, or all that was read of it would stay in memory."""

    path: Path
    shape: tuple[int, ...]

    def __getitem__(self, rows: slice) -> np.ndarray:
        return _from_numpy(self.path)[rows]


class _Stack(NamedTuple):
    """In place of an array of more than two dimensions, which a message may have to name."""

    shape: tuple[int, ...]


_OPENED: dict[Path, tuple[int, dict[str, Any]]] = {}
"""MATLAB's files can only be read whole. So each one's variables wait here, with its date."""
_spool = weakref.WeakValueDictionary[None, Spool]()


def keep_only(paths: Collection[Path]) -> None:
    """Forget what was read from all other MATLAB files."""
    for path in _OPENED.keys() - paths:
        _OPENED.pop(path, None)


def read_eeg(stored: Stored) -> Samples:
    if stored.path.suffix.lower() == ".mat":
        return _from_matlab(stored, "EEG", r"eeg(_?data)?|data", lambda columns: columns > 1)
    values = _from_numpy(stored.path)
    if values.ndim != 2 or values.shape[0] <= values.shape[1]:
        raise UserError(f"{stored} has shape {values.shape}. Save the EEG as samples × channels.")
    return Samples(_MappedRows(stored.path, values.shape))


def read_envelope(stored: Stored) -> Samples:
    """Several columns are talkers who take turns, so they are added up. That leaves (samples,)."""
    if stored.path.suffix.lower() == ".mat":
        found = _from_matlab(stored, "envelope", r"env.*", lambda columns: columns <= MOST_TALKERS)
        found = found._replace(values=found.values[:])
    else:
        found = Samples(_time_first(_from_numpy(stored.path)))
    if found.values.ndim != 2 or found.values.shape[1] > MOST_TALKERS:
        raise UserError(
            f"{stored} has shape {found.values.shape}. An envelope is one column of samples, or "
            f"one for each of up to {MOST_TALKERS} talkers who take turns."
        )
    total = found.values.sum(axis=1, dtype=np.float64)
    if not (np.isfinite(total).all() and np.ptp(total) > 0):
        raise UserError(
            f"{stored} is constant, or holds values that are not numbers. Save it again."
        )
    return Samples(np.array(total), found.sfreq)


def _from_numpy(path: Path) -> np.ndarray:
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError) as error:
        raise UserError(f"{path} cannot be read ({error}). Save it with numpy.save.") from None
    if array.dtype.kind not in "iuf" or array.size == 0:
        raise UserError(f"{path} holds no real numbers. Save an array of them with numpy.save.")
    return array


def _from_matlab(stored: Stored, what: str, usual: str, fits: Callable[[int], bool]) -> Samples:
    """The named variable, or the only one whose columns fit, or the one with the `usual` name."""
    variables = _variables(stored.path)
    arrays = {
        name: value for name, value in variables.items() if isinstance(value, SpooledArray | _Stack)
    }
    if stored.variable:
        wanted = re.sub(r"[{(](\d+)[})]", r".\1", stored.variable)
        names = [name for name in arrays if name.lower() == wanted.lower()]
        if not names:
            hint = suggest(wanted, list(arrays)[:20]) if arrays else "Save the samples in it."
            raise UserError(f'{stored.path} has no samples called "{stored.variable}". {hint}')
    else:
        names = [
            name
            for name, value in arrays.items()
            if len(value.shape) == 2 and fits(value.shape[1]) and not _is_called(name, r"t|times?")
        ]
        names = [name for name in names if _is_called(name, usual)] or names
    if len(names) != 1:
        held = ", ".join(f"{n} {arrays[n].shape}" for n in (names or list(arrays))[:20])
        raise UserError(
            f"{stored.path}: it is not clear which variable is the {what} (it has "
            f"{held or 'no array of samples'}). Name it, as in {stored.path.name}:NAME."
        )
    values = arrays[names[0]]
    if len(values.shape) != 2:
        raise UserError(f"{stored} has shape {values.shape}. Save each trial as a matrix.")
    rates = (x for x in _nearest(variables, names[0], _RATES) if _is_numeric(x) and x.size == 1)
    labels = (
        tuple(map(str.strip, x))
        for x in _nearest(variables, names[0], _LABELS)
        if isinstance(x, list) and len(x) == values.shape[1]
    )
    return Samples(values, next((float(x.item()) for x in rates), None), next(labels, ()))


def _variables(path: Path) -> dict[str, Any]:
    """Arrays and lists of text, each by its whole name, as in "data.trial.1"."""
    from pymatreader import read_mat

    try:
        changed = path.stat().st_mtime_ns
        if (opened := _OPENED.get(path)) and opened[0] == changed:
            return opened[1]
        with warnings.catch_warnings(action="ignore"):  # about objects, which hold no samples
            variables = dict(_flattened(read_mat(path), ()))
    except Exception as error:  # SciPy and HDF5 each fail in their own ways
        reason = str(error).strip().split("\n")[0].rstrip(".")
        raise UserError(f"{path} cannot be read ({reason}). Save it again in MATLAB.") from None
    spool = _spool.setdefault(None, Spool())  # one for all, since few files may be open
    for name, value in variables.items():
        if _is_numeric(value) and np.ndim(value) and max(value.shape) >= FEWEST_SAMPLES:
            samples = _time_first(value)
            variables[name] = spool.keep(samples) if samples.ndim == 2 else _Stack(samples.shape)
    _OPENED[path] = changed, variables
    return variables


def _flattened(value: Any, names: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    if isinstance(value, np.ndarray) and value.dtype.kind in "OU":
        value = value.ravel().tolist()
    if isinstance(value, list) and not all(isinstance(item, str) for item in value):
        value = dict(enumerate(value, start=1))
    if not isinstance(value, dict):
        yield ".".join(names), value if isinstance(value, list) else np.asarray(value)
    elif len(names) < DEEPEST:
        for name, inner in value.items():
            yield from _flattened(inner, (*names, str(name)))


def _nearest(variables: dict[str, Any], beside: str, pattern: str) -> Iterator[Any]:
    """Those with such a name that stand in the same struct, and then in each one around it."""
    parts = beside.split(".")
    for depth in reversed(range(len(parts))):
        within = "".join(f"{re.escape(part)}\\." for part in parts[:depth])
        whole = re.compile(rf"{within}(chanlocs\.|fileheader\.)?({pattern})", re.IGNORECASE)
        yield from (value for name, value in variables.items() if whole.fullmatch(name))


def _is_called(name: str, pattern: str) -> bool:
    return bool(re.fullmatch(rf"(.*\.)?({pattern})(\.\d+)?", name, re.IGNORECASE))


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size > 0


def _time_first(array: np.ndarray) -> np.ndarray:
    """There are more samples than channels or talkers."""
    array = array.squeeze()
    if array.ndim < 2:
        return array.reshape(-1, 1)
    return array.T if array.ndim == 2 and array.shape[0] < array.shape[1] else array
