"""An amplifier's channels in a file: an XDF stream, or whatever MNE reads."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....protocols.amplifier.channels import (
    Channel,
    described_channels,
    eeg_columns,
    typical_size,
    unit_error,
)
from ....protocols.amplifier.settings import Amplifier
from ....protocols.errors import UserError
from .decimation import decimate, decimation_step
from .pauses import FileClock
from .xdf import XdfStream

BLOCK = 2**16
JUDGED = 4.0  # seconds at the start, by which the unit is judged
Blocks = Iterator[tuple[np.ndarray, np.ndarray]]


class Signals(NamedTuple):
    path: Path
    name: str
    channels: list[Channel]
    sfreq: float
    blocks: Callable[[float, float, list[int]], Blocks]
    """Times and (samples, those columns), covering a span of time."""
    notes: tuple[str, ...] = ()
    """Where the file was not taken at its word."""


def stream_signals(stream: XdfStream, amplifier: Amplifier) -> Signals:
    if not (stream.dtype and stream.rate > 0):
        raise UserError(f'{stream.path}: "{stream.name}" is not EEG. It has no regular numbers.')

    def blocks(start: float, stop: float, columns: list[int]) -> Blocks:
        return ((times, values.take(columns, axis=1)) for times, values in stream.read(start, stop))

    channels = described_channels(stream.info, amplifier)
    note = (
        f'The stream "{stream.name}" claims {stream.sfreq:g} Hz, and its time stamps say '
        f"{stream.rate:g} Hz. The time stamps are believed."
    )
    notes = (note,) if stream.rate != stream.sfreq else ()
    return Signals(stream.path, stream.name, channels, stream.rate, blocks, notes)


def regular_blocks(
    read: Callable[[list[int], int, int], np.ndarray],
    n_samples: int,
    sfreq: float,
    clock: FileClock,
) -> Callable[[float, float, list[int]], Blocks]:
    """`Signals.blocks` for a file with no time stamps. `read` takes columns and two samples."""

    def blocks(start: float, stop: float, columns: list[int]) -> Blocks:
        first, last = (clock.stored([start, stop]) * sfreq).clip(0, n_samples).astype(int).tolist()
        for at in range(first, last, BLOCK):
            span = at, min(last, at + BLOCK)
            yield clock.real(np.arange(*span) / sfreq), read(columns, *span)

    return blocks


def raw_signals(path: Path, raw: Any, clock: FileClock) -> Signals:
    """Its times are real ones, and count from its first sample."""
    sfreq = raw.info["sfreq"]

    def read(columns: list[int], start: int, stop: int) -> np.ndarray:
        try:
            return raw.get_data(columns, start, stop, verbose="error").T
        except (OSError, RuntimeError, ValueError):
            raise UserError(
                f"{path} breaks off before {stop / sfreq:.0f} s, although its header promises "
                f"{raw.n_times / sfreq:.0f} s. Copy or export it again."
            ) from None

    blocks = regular_blocks(read, raw.n_times, sfreq, clock)
    units = getattr(raw, "_orig_units", None) or {}  # MNE calls each channel of an EDF file EEG
    channels = [
        Channel(name, "bad" if name in raw.info["bads"] else kind, 1e6, units.get(name, ""))
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]
    return Signals(
        path, "BioSemi" if path.suffix.lower() == ".bdf" else "", channels, sfreq, blocks
    )


class Eeg:
    """The EEG among some signals."""

    def __init__(self, signals: Signals, amplifier: Amplifier) -> None:
        self.signals = signals
        self.recorded_sfreq = signals.sfreq
        self.step = decimation_step(signals.sfreq)
        self.sfreq = signals.sfreq / self.step
        """The nominal rate of what `read` gives."""
        picked = eeg_columns(signals.channels, amplifier, signals.name)
        self._columns, self.channels, self._scales, notes = picked
        self.notes = [*signals.notes, *notes]
        self.other_channels = [
            each.label
            for column, each in enumerate(signals.channels)
            if column not in self._columns
        ]
        if not self.channels:
            raise UserError(f"{signals.path} has no channel of type EEG. Set the types.")
        if amplifier.unit == "auto":
            self._question_the_unit()

    def read(self, start: float, stop: float) -> tuple[np.ndarray, np.ndarray]:
        """Times, with the amplifier's jitter still in them, and (samples, channels) in µV."""
        times, eeg = decimate(self.signals.blocks(start, stop, self._columns), self.step)
        if len(times):
            eeg *= np.array(self._scales, dtype=np.float32)
        return times, eeg

    def decoded_as(self, labels: Collection[str]) -> list[str]:
        """The names among `channels` of those that the file calls so, in any letter case."""
        wanted = {label.lower() for label in labels}
        return [
            name
            for column, name in zip(self._columns, self.channels, strict=True)
            if {name.lower(), self.signals.channels[column].label.lower()} & wanted
        ]

    def blocks(self) -> Blocks:
        """All of it at its full rate, in µV."""
        every = self.signals.blocks(-np.inf, np.inf, self._columns)
        return ((times, values * self._scales) for times, values in every)

    def _question_the_unit(self) -> None:
        """eego's program, for one, sends volts and calls them microvolts."""
        first, n_samples = [], 0
        for _, values in self.blocks():
            first.append(values[: round(JUDGED * self.recorded_sfreq)])
            if (n_samples := n_samples + len(values)) >= JUDGED * self.recorded_sfreq:
                break
        size = typical_size(np.concatenate(first)) if first else 0.0
        if (error := unit_error(size)) != 1:
            self._scales = [scale * error for scale in self._scales]
            change = (
                f"{error:,.0f} times larger" if error > 1 else f"{1 / error:,.0f} times smaller"
            )
            self.notes.append(
                "In the unit that the recording names, its EEG is of an impossible size. It is "
                f"taken to be {change}."
            )


def one_channel(signals: Signals, column: int, start: float, stop: float) -> np.ndarray:
    """At its full rate, from the same first sample as `Eeg.read`."""
    parts = [values[:, 0] for _, values in signals.blocks(start, stop, [column])]
    return np.concatenate(parts) if parts else np.zeros(0)
