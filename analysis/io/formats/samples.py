"""Samples that were saved as bare numbers, with whatever their file says about them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...spool import Spool, SpooledArray

TEXT = (".txt", ".csv", ".tsv")
SUFFIXES = (".npy", ".mat", *TEXT)
SLOWEST = 20  # Hz, of EEG
FEWEST_SAMPLES = 40
TIME_NAMES = r"t|times?"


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
    """(samples, columns), with any epochs end to end. They are read by slices of rows."""
    sfreq: float | None = None
    labels: tuple[str, ...] = ()
    first_sample: float | None = None
    """On the file's own time axis, in samples. It is negative after a baseline."""
    n_epochs: int = 1
    times: np.ndarray | None = None
    """The file's own, in any unit."""

    def with_time_axis(self, times: np.ndarray) -> "Samples":
        """An axis that begins later than it lasts is a clock, and not time from an event."""
        rows = np.flatnonzero(np.isfinite(times))  # a cell may be empty
        steps = np.diff(times[rows]) / np.diff(rows)
        if not len(steps) or (step := float(np.median(steps))) <= 0:
            return self._replace(times=times)
        first = float(times[rows[0]] / step - rows[0])
        counts_from_an_event = first < -0.5 or 1.5 < first < len(times) - 1.5
        is_in_seconds = 1 / step >= SLOWEST and np.ptp(steps) < step / 2
        rate = round(float(np.ptp(rows) / np.ptp(times[rows])), 2) if is_in_seconds else None
        return self._replace(
            sfreq=self.sfreq or rate,
            first_sample=first if counts_from_an_event else None,
            times=times,
        )


class Stack(NamedTuple):
    """An array of three dimensions, of which the longest is time."""

    shape: tuple[int, ...]
    flat: SpooledArray
    """(samples, all else)"""

    @staticmethod
    def of(array: np.ndarray, spool: Spool) -> "Stack":
        by_time = np.moveaxis(array, int(np.argmax(array.shape)), 0)
        return Stack(array.shape, spool.keep(by_time.reshape(len(by_time), -1)))

    def as_epochs(self, channels_first: bool, n_labels: Sequence[int] = ()) -> Samples:
        """The channels' axis is the one with as many labels, or else as `channels_first` says."""
        sides = np.delete(self.shape, np.argmax(self.shape)).tolist()
        if (sides[0] in n_labels) != (sides[1] in n_labels):
            channels_first = sides[0] in n_labels
        columns = np.arange(self.flat.shape[1]).reshape(sides)
        epochs = [self.flat.columns(own) for own in (columns.T if channels_first else columns)]
        return Samples(_EndToEnd(epochs), first_sample=0, n_epochs=len(epochs))


@dataclass(frozen=True)
class _EndToEnd:
    epochs: list[SpooledArray]

    @property
    def shape(self) -> tuple[int, int]:
        n_samples, n_channels = self.epochs[0].shape
        return n_samples * len(self.epochs), n_channels

    def __getitem__(self, rows: slice) -> np.ndarray:
        start, stop, _ = rows.indices(self.shape[0])
        size = len(self.epochs[0])
        wanted = range(start // size, -(-stop // size))
        parts = [self.epochs[n][max(0, start - n * size) : stop - n * size] for n in wanted]
        return np.concatenate(parts)


def time_first(array: np.ndarray) -> np.ndarray:
    """There are more samples than channels or talkers."""
    array = array.squeeze()
    if array.ndim < 2:
        return array.reshape(-1, 1)
    return array.T if array.ndim == 2 and array.shape[0] < array.shape[1] else array
