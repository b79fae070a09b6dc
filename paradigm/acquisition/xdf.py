"""Write XDF, one whole chunk at a time, so that a file is readable wherever it ends."""

import os
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import IntEnum
from pathlib import Path

import numpy as np

BOUNDARY = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
_XML = '<?xml version="1.0"?>'
_LONGEST_HEAD = 24  # bytes before a chunk's first sample
_STAMPED = 8  # the byte before a sample that has a time stamp


class _Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


@dataclass
class _Totals:
    count: int = 0
    first: float = 0.0
    last: float = 0.0
    offsets: list[tuple[float, float]] = field(default_factory=list)
    buffer: memoryview = field(default_factory=lambda: memoryview(b""))
    rows: np.ndarray = field(default_factory=lambda: np.empty(0))
    """The samples' place in that buffer."""

    def add(self, times: np.ndarray) -> None:
        if self.count == 0:
            self.first = float(times[0])
        self.last = float(times[-1])
        self.count += len(times)


class XdfWriter:
    """A new XDF file. Every call hands its chunk to the operating system before it returns."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        self._streams: dict[int, _Totals] = {}
        self._file.write(b"XDF:")
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        header = f"{_XML}<info><version>1.0</version><datetime>{now}</datetime></info>"
        self._chunk(_Tag.FILE_HEADER, None, header.encode())

    def add_stream(self, header: str) -> int:
        """Start a stream with LSL's XML description of it, and return its id."""
        stream = len(self._streams) + 1
        self._streams[stream] = _Totals()
        self._chunk(_Tag.STREAM_HEADER, stream, header.encode())
        return stream

    def numbers(self, stream: int, times: np.ndarray, values: np.ndarray) -> None:
        """`values` is (samples, channels), of the type that the stream's header names."""
        n = len(times)
        if n == 0:
            return
        # The whole chunk is put together in a buffer that is used again. Copying it once more, to
        # fresh memory, would take a fifth of the recorder's work.
        totals, row = self._streams[stream], 9 + values.shape[1] * values.itemsize
        if len(totals.rows) < n:
            totals.buffer = np.full(_LONGEST_HEAD + 2 * n * row, _STAMPED, dtype=np.uint8).data
            sample = ("<" + values.dtype.str[1:], values.shape[1:])
            layout = [("stamped", "u1"), ("time", "<f8"), ("values", *sample)]
            totals.rows = np.frombuffer(totals.buffer, layout, offset=_LONGEST_HEAD)
        totals.rows["time"][:n] = times
        totals.rows["values"][:n] = values
        count = _length(n)
        head = _head(_Tag.SAMPLES, stream, len(count) + n * row) + count
        chunk = totals.buffer[_LONGEST_HEAD - len(head) : _LONGEST_HEAD + n * row]
        chunk[: len(head)] = head
        self._write(chunk)
        totals.add(times)

    def strings(self, stream: int, times: np.ndarray, values: Sequence[Sequence[bytes]]) -> None:
        samples = [
            struct.pack("<Bd", _STAMPED, time) + b"".join(_length(len(v)) + v for v in sample)
            for time, sample in zip(times, values, strict=True)
        ]
        if samples:
            self._chunk(_Tag.SAMPLES, stream, b"".join([_length(len(samples)), *samples]))
            self._streams[stream].add(times)

    def clock_offset(self, stream: int, time: float, offset: float) -> None:
        """At `time` on the stream's clock, the recorder's clock was `offset` seconds ahead."""
        self._streams[stream].offsets.append((time, offset))
        self._chunk(_Tag.CLOCK_OFFSET, stream, struct.pack("<dd", time, offset))

    def boundary(self) -> None:
        """A mark from which a reader can go on after damage."""
        self._chunk(_Tag.BOUNDARY, None, BOUNDARY)

    def sync(self) -> None:
        """Wait until the disk has it all. May be called from another thread."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            for stream, totals in self._streams.items():
                self._chunk(_Tag.STREAM_FOOTER, stream, _footer(totals).encode())
            self.sync()

    def _chunk(self, tag: _Tag, stream: int | None, content: bytes) -> None:
        self._write(memoryview(_head(tag, stream, len(content)) + content))

    def _write(self, data: memoryview) -> None:
        while data:  # a full disk takes a part, and complains only of the rest
            data = data[self._file.write(data) :]


def _head(tag: _Tag, stream: int | None, size: int) -> bytes:
    """What comes before a chunk's content of that size."""
    head = struct.pack("<H", tag) if stream is None else struct.pack("<HI", tag, stream)
    return _length(len(head) + size) + head


def _length(n: int) -> bytes:
    width = 1 if n < 2**8 else 4 if n < 2**32 else 8
    return bytes([width]) + n.to_bytes(width, "little")


def _footer(totals: _Totals) -> str:
    offsets = "".join(
        f"<offset><time>{time}</time><value>{offset}</value></offset>"
        for time, offset in totals.offsets
    )
    return (
        f"{_XML}<info><first_timestamp>{totals.first}</first_timestamp>"
        f"<last_timestamp>{totals.last}</last_timestamp>"
        f"<sample_count>{totals.count}</sample_count>"
        f"<clock_offsets>{offsets}</clock_offsets></info>"
    )
