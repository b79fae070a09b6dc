"""Find the samples in a MATLAB file of any version, and what stands beside them.

That covers the structs of FieldTrip, EEGLAB and CND.
"""

import re
import warnings
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ....protocols.errors import UserError, suggest
from ...spool import Spool, SpooledArray
from .samples import FEWEST_SAMPLES, TIME_NAMES, Samples, Stack, Stored, time_first

DEEPEST = 8  # structs and cells within each other
_RATES = r"fs|srate|sfreq|fsample|sampl(e|ing)_?(rate|freq(uency)?)"
_LABELS = r"labels?|ch(an|annel)?_?(names|labels)|channels"

Variables = dict[str, Any]
"""Arrays and lists of text, each by its whole name, as in "data.trial.1"."""


def read_variables(path: Path, spool: Spool) -> Variables:
    from pymatreader import read_mat

    try:
        with warnings.catch_warnings(action="ignore"):  # about objects, which hold no samples
            variables = dict(_flattened(_with_cells_in_rows(read_mat(path), path), ()))
    except Exception as error:  # SciPy and HDF5 each fail in their own ways
        reason = str(error).strip().split("\n")[0].rstrip(".")
        raise UserError(f"{path} cannot be read ({reason}). Save it again in MATLAB.") from None
    for name, value in variables.items():
        if _is_numeric(value) and np.ndim(value) and max(value.shape) >= FEWEST_SAMPLES:
            samples = time_first(value)
            variables[name] = spool.keep(samples) if samples.ndim == 2 else Stack.of(samples, spool)
    return variables


def pick(
    stored: Stored, variables: Variables, what: str, usual: str, fits: Callable[[int], bool]
) -> Samples:
    """The named variable, or the only one whose columns fit, or the one with the `usual` name."""
    arrays = {name: x for name, x in variables.items() if isinstance(x, SpooledArray | Stack)}
    if stored.variable:
        names = _named(stored, list(arrays))
    else:
        names = [
            name
            for name, value in arrays.items()
            if fits(min(value.shape)) and not _is_called(name, TIME_NAMES)
        ]
        names = [name for name in names if _is_called(name, usual)] or names
    if len(names) != 1:
        held = ", ".join(f"{_as_typed(n)} {arrays[n].shape}" for n in (names or list(arrays))[:20])
        raise UserError(
            f"{stored.path}: it is not clear which variable is the {what} (it has "
            f"{held or 'no array of samples'}). Name it, as in {stored.path.name}:NAME."
        )
    if len(arrays[names[0]].shape) > 3:
        raise UserError(
            f"{stored} has shape {arrays[names[0]].shape}. Save each trial as a matrix."
        )
    return _described(variables, names[0])


def _described(variables: Variables, name: str) -> Samples:
    def number(pattern: str) -> float | None:
        found = (x for x in _nearest(variables, name, pattern) if _is_numeric(x) and x.size == 1)
        return next((float(x.item()) for x in found), None)

    values = variables[name]
    lists = [x for x in _nearest(variables, name, _LABELS) if isinstance(x, list)]
    samples = Samples(values)
    if isinstance(values, Stack):  # EEGLAB has its epochs last, and FieldTrip first
        is_time_last = np.argmax(values.shape) == 2
        samples = values.as_epochs(not is_time_last, list(map(len, lists)))
    n_rows, n_columns = samples.values.shape
    labels = next((tuple(map(str.strip, x)) for x in lists if len(x) == n_columns), ())
    samples = samples._replace(sfreq=number(_RATES), labels=labels)

    cell = re.escape(re.sub(r".*?((\.\d+)*)$", r"\1", name, count=1))
    for times in _nearest(variables, name, rf"({TIME_NAMES})({cell})?"):
        if isinstance(times, SpooledArray) and times.shape == (n_rows // samples.n_epochs, 1):
            return samples.with_time_axis(times[:][:, 0])
    if padding := number("paddingStartSample"):
        return samples._replace(first_sample=-padding)
    if (start := number("xmin|tmin")) and samples.sfreq:
        return samples._replace(first_sample=start * samples.sfreq)
    return samples


def _named(stored: Stored, names: list[str]) -> list[str]:
    """A cell of one row or one column has lost that index on the way."""
    parts = re.findall(r"[^.{}(),\s]+", stored.variable.lower())
    by_name = {name.lower(): name for name in names}
    choices = [[part, ""] if part == "1" else [part] for part in parts[: 2 * DEEPEST]]
    for kept in product(*choices):
        if name := by_name.get(".".join(filter(None, kept))):
            return [name]
    typed = list(map(_as_typed, names[:20]))
    hint = suggest(stored.variable, typed) if names else "Save the samples in it."
    raise UserError(f'{stored.path} has no samples called "{stored.variable}". {hint}')


def _as_typed(name: str) -> str:
    return re.sub(r"\.(\d+(\.\d+)*)", lambda cell: f"{{{cell[1].replace('.', ',')}}}", name)


def _with_cells_in_rows(content: dict[str, Any], path: Path) -> dict[str, Any]:
    """Of version 7.3, pymatreader gives a cell of several rows as one list, column by column."""
    import h5py

    def restore(name: str, node: Any) -> None:
        is_a_cell = node.attrs.get("MATLAB_class") == b"cell" and not name.startswith("#")
        if is_a_cell and len(node.shape) == 2 and min(node.shape) > 1:
            *structs, field = name.split("/")
            within = content
            for struct in structs:
                within = within[struct]
            n_rows = node.shape[1]
            within[field] = [within[field][row::n_rows] for row in range(n_rows)]

    if h5py.is_hdf5(path):
        with h5py.File(path) as file:
            file.visititems(restore)
    return content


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


def _nearest(variables: Variables, beside: str, pattern: str) -> Iterator[Any]:
    """Those with such a name that stand in the same struct, and then in each one around it."""
    parts = beside.split(".")
    for depth in reversed(range(len(parts))):
        within = "".join(f"{re.escape(part)}\\." for part in parts[:depth])
        whole = re.compile(rf"{within}(chanlocs\.|fileheader\.)?({pattern})", re.IGNORECASE)
        yield from (value for name, value in variables.items() if whole.fullmatch(name))


def _is_called(name: str, pattern: str) -> bool:
    return bool(re.fullmatch(rf"(.*\.)?({pattern})(\.\d+)*", name, re.IGNORECASE))


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size > 0
