"""Read XDF a chunk at a time. Hours of EEG at 8,192 Hz do not fit in memory, as pyxdf needs."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, NamedTuple
from xml.etree import ElementTree

import numpy as np

from ....protocols.errors import UserError
from .clock_offsets import ClockStep, Offset, corrections
from .gaps import find_gaps
from .timestamps import FEWEST_SPANS, MISSTATED, believed_rate, true_period

MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
HEADER, SAMPLES, CLOCK_OFFSET, LAST_TAG = 2, 3, 4, 6
STAMPED = 8
LATEST_OFFSET = 5.0  # seconds by which LSL may note a clock's step later than the stamps show it
JUDGED = 30.0  # seconds that show whether a stream is slow, or loses samples
FORMATS = {"float32": "<f4", "double64": "<f8"} | {f"int{8 * n}": f"<i{n}" for n in (1, 2, 4, 8)}
_DAMAGE = (ValueError, IndexError, KeyError, struct.error, ElementTree.ParseError)


class Chunk(NamedTuple):
    position: int
    size: int
    n_samples: int
    before: float
    """The time of the sample before it, from which unstamped samples count on."""
    first: float
    last: float


@dataclass(eq=False)
class XdfStream:
    path: Path
    info: ElementTree.Element
    chunks: list[Chunk] = field(default_factory=list)
    offsets: list[Offset] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.name, self.kind = self.text("name"), self.text("type")
        self.sfreq = float(self.text("nominal_srate"))
        self.n_channels = int(self.text("channel_count"))
        form = self.text("channel_format")
        self.dtype = None if form == "string" else np.dtype(FORMATS[form])

    def text(self, tag: str) -> str:
        return self.info.findtext(tag, "").strip()

    def read(
        self, start: float = -np.inf, stop: float = np.inf
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Times on the recorder's clock, and (samples, channels), of the chunks in that span."""
        if not self.chunks:
            return
        ends, firsts = self.chunk_ends, self.first_samples
        inside = np.flatnonzero((ends[:, 1] >= start) & (ends[:, 0] <= stop))
        indices = range(inside[0], inside[-1] + 1) if len(inside) else range(0)
        for index, (times, values) in zip(indices, self._read(indices, self.rate), strict=True):
            samples = np.arange(firsts[index], firsts[index + 1])
            yield self._on_recorder_s_clock(times, samples), values

    @cached_property
    def chunk_ends(self) -> np.ndarray:
        """(chunks, 2): each one's first and last time, on the recorder's clock."""
        ends = np.array([(chunk.first, chunk.last) for chunk in self.chunks])
        samples = np.column_stack([self.first_samples[:-1], self.first_samples[1:] - 1])
        return self._on_recorder_s_clock(ends, samples)

    @cached_property
    def rate(self) -> float:
        """The nominal one, unless the time stamps clearly contradict it."""
        times, samples = [chunk.first for chunk in self.chunks], self.first_samples[:-1]
        if 0 < len(times) <= FEWEST_SPANS:  # it was written in a few huge chunks
            times = self._stamps(range(len(times)), self.sfreq)
            samples = np.arange(len(times))
        rate = believed_rate(np.array(times), samples, self.sfreq)
        return self.sfreq if rate < self.sfreq and self._only_loses_samples() else rate

    @cached_property
    def first_samples(self) -> np.ndarray:
        """The index of each chunk's, and then the number of all samples."""
        return np.cumsum([0, *(chunk.n_samples for chunk in self.chunks)])

    def _only_loses_samples(self) -> bool:
        """Between its gaps it has the nominal rate. A wrong rate gives a step at each chunk."""
        n_chunks = np.searchsorted(self.first_samples[:-1], JUDGED * self.sfreq)
        times = self._stamps(range(n_chunks), self.sfreq)
        gaps = find_gaps(times, self.sfreq)
        is_regular = len(gaps) > n_chunks / 2 and np.ptp(np.diff(gaps, prepend=0)) <= 1
        return not is_regular and abs(true_period(times, gaps) * self.sfreq - 1) < MISSTATED

    def _stamps(self, indices: range, rate: float) -> np.ndarray:
        return np.concatenate([times for times, _ in self._read(indices, rate)])

    def _read(self, indices: range, rate: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """On the stream's own clock. Samples with no stamp follow at that rate."""
        with self.path.open("rb") as file:
            for chunk in (self.chunks[index] for index in indices):
                file.seek(chunk.position)
                yield self._decode(file.read(chunk.size), chunk.n_samples, chunk.before, rate)

    def _on_recorder_s_clock(self, times: np.ndarray, samples: np.ndarray) -> np.ndarray:
        lines, borders = self._corrections
        own = lines[np.searchsorted(borders, samples, "right")] if borders else lines[0]
        return times + own[..., 0] + own[..., 1] * times

    @cached_property
    def _corrections(self) -> tuple[np.ndarray, list[int]]:
        """The lines, and the sample from which each further one holds."""
        lines, steps = corrections(self.offsets)
        return lines, sorted(map(self._first_sample_after, steps))

    def _first_sample_after(self, step: ClockStep) -> int:
        """Where the stamps jump by as much. If they do not, the nearer measurement counts."""
        firsts, positions = self.first_samples, [chunk.position for chunk in self.chunks]
        start, stop = np.searchsorted(positions, [step.before.position, step.after.position])
        if self.sfreq > 0:
            wanted = firsts[[start, stop]] + np.array([-1, 1]) * LATEST_OFFSET * self.rate
            first, last = np.searchsorted(firsts[:-1], wanted).tolist()
            first = max(0, first - 1)
            jumps = np.diff(self._stamps(range(first, last), self.rate)) - 1 / self.rate
            errors = np.abs(jumps - step.seconds)
            if errors.min(initial=np.inf) < abs(step.seconds) / 2:
                return int(firsts[first] + errors.argmin() + 1)
        for index in range(start, stop):
            time = self.chunks[index].first
            if abs(step.after.time - time) < abs(step.before.time - time):
                return int(firsts[index])
        return int(firsts[stop])

    def note_samples(self, file: BinaryIO, end: int) -> None:
        n = _length(file)
        position, before = file.tell(), self.chunks[-1].last if self.chunks else 0.0
        size = end - position
        if not 0 <= n <= size:
            raise ValueError("more samples than bytes")
        if n == 0:
            return
        if self.dtype and size == n * (row := 9 + self.n_channels * self.dtype.itemsize):
            (first,) = struct.unpack("<xd", file.read(9))  # all are stamped, so skip the rest
            file.seek(end - row)
            (last,) = struct.unpack("<xd", file.read(9))
        else:
            first, last = self._decode(file.read(size), n, before, self.sfreq)[0][[0, -1]]
        self.chunks.append(Chunk(position, size, n, before, first, last))

    def _decode(
        self, data: bytes, n: int, time: float, rate: float
    ) -> tuple[np.ndarray, np.ndarray]:
        width = self.n_channels * self.dtype.itemsize if self.dtype else 0
        if self.dtype and len(data) == n * (9 + width):
            rows = np.frombuffer(data, np.uint8).reshape(n, -1)
            return rows[:, 1:9].view("<f8")[:, 0], rows[:, 9:].view(self.dtype)
        times, values, at = np.empty(n), [], 0
        period = 1 / rate if self.sfreq else 0
        for index in range(n):
            stamped = data[at] == STAMPED
            times[index] = time = (
                struct.unpack_from("<d", data, at + 1)[0] if stamped else time + period
            )
            at += 9 if stamped else 1
            for _ in range(1 if self.dtype else self.n_channels):
                if not self.dtype:
                    width = int.from_bytes(data[at + 1 : at + 1 + data[at]], "little")
                    at += 1 + data[at]
                values.append(data[at : at + width])
                at += width
        if at != len(data):
            raise ValueError("the samples do not fill their chunk")
        if self.dtype:
            return times, np.frombuffer(b"".join(values), self.dtype).reshape(n, -1)
        texts = [value.decode(errors="replace") for value in values]
        return times, np.array(texts, dtype=object).reshape(n, -1)


def read_streams(path: Path) -> list[XdfStream]:
    """Find where each stream's samples are. After damage, it goes on from the next boundary."""
    streams: dict[int, XdfStream] = {}
    with path.open("rb") as file:
        if not MAGIC.startswith(file.read(len(MAGIC))):
            raise UserError(
                f"{path} cannot be read as XDF: it does not start like one. Restore it."
            )
        size = path.stat().st_size
        while (position := file.tell()) < size:
            try:
                _note_chunk(file, size, path, streams)
            except _DAMAGE:
                _skip_to_boundary(file, position + 1)
    return list(streams.values())


def _note_chunk(file: BinaryIO, size: int, path: Path, streams: dict[int, XdfStream]) -> None:
    end = _length(file) + file.tell()
    (tag,) = struct.unpack("<H", file.read(2))
    if not (file.tell() <= end <= size and 1 <= tag <= LAST_TAG):
        raise ValueError("not a whole chunk")
    if tag in (HEADER, SAMPLES, CLOCK_OFFSET):
        (number,) = struct.unpack("<I", file.read(4))
        if tag == HEADER:
            header = file.read(end - file.tell()).decode(errors="replace")
            streams[number] = XdfStream(path, ElementTree.fromstring(header))
        elif tag == SAMPLES:
            streams[number].note_samples(file, end)
        else:
            streams[number].offsets.append(Offset(end, *struct.unpack("<dd", file.read(16))))
    file.seek(end)


def _length(file: BinaryIO) -> int:
    width = file.read(1)[0]
    if width not in (1, 4, 8):
        raise ValueError("not a length")
    return int.from_bytes(file.read(width), "little")


def _skip_to_boundary(file: BinaryIO, position: int, block: int = 2**20) -> None:
    while True:
        file.seek(position)
        data = file.read(block + len(BOUNDARY))
        if (found := data.find(BOUNDARY)) >= 0:
            file.seek(position + found + len(BOUNDARY))
        if found >= 0 or len(data) <= block:
            return
        position += block
