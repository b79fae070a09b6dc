"""What MNE passes over in EDF and BDF: each channel's own rate, and where the recording paused."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....protocols.errors import UserError
from .pauses import RecordingPause

SUFFIXES = (".edf", ".bdf")
ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
NEW_EPOCH = 1  # of the status channel's third byte, which BioSemi sets when it records again
_ANNOTATION = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]*))?\x14([^\0]*)\0")


class Annotation(NamedTuple):
    onset: float
    duration: float
    text: str
    channels: tuple[str, ...] = ()
    """Those that it is about. Without any, it is about all."""


class EdfFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with path.open("rb") as file:
                head = file.read(256)
                n = int(head[252:256].strip(b" \0"))
                fields = file.read(256 * n)
            self._seconds = float(head[244:252].strip(b" \0"))
            counts = (fields[216 * n + 8 * index :][:8] for index in range(n))
            self._counts = [int(count.strip(b" \0")) for count in counts]
            if not (self._seconds > 0 and min(self._counts) > 0):
                raise ValueError("no samples")
        except ValueError:
            raise UserError(
                f"{path} cannot be read as EEG: its header is damaged. Copy or export it again."
            ) from None
        self._labels = [fields[16 * index :][:16].strip().decode("latin-1") for index in range(n)]
        self._width = 3 if head.startswith(b"\xff") else 2
        self._start = 256 * (n + 1)

    def labels_by_rate(self) -> dict[float, list[str]]:
        groups: dict[float, list[str]] = {}
        for label, count in zip(self._labels, self._counts, strict=True):
            if label not in ANNOTATIONS:
                groups.setdefault(count / self._seconds, []).append(label)
        return groups

    def timeline(self) -> tuple[list[RecordingPause], list[Annotation]]:
        """The annotations are in real time, from the first sample."""
        starts, annotations = [], []
        columns = [column for column, label in enumerate(self._labels) if label in ANNOTATIONS]
        for column in columns:
            for record in self._records(column):
                listed = _ANNOTATION.findall(record + b"\0")
                if listed and column == columns[0]:  # a record's first one is its own time
                    starts.append(float(listed[0][0]))
                annotations += [
                    _annotation(float(onset), float(duration or 0), text.decode(errors="replace"))
                    for onset, duration, texts in listed
                    for text in texts.split(b"\x14")
                    if text
                ]
        half_a_sample = self._seconds / max(self._counts) / 2
        pauses = [
            RecordingPause((index + 1) * self._seconds, jump)
            for index, jump in enumerate((np.diff(starts) - self._seconds).tolist())
            if jump > max(half_a_sample, 1e-3)
        ]
        zero = starts[0] if starts else 0.0
        moved = [each._replace(onset=each.onset - zero) for each in annotations]
        return pauses or self._new_epochs(), moved

    def _new_epochs(self) -> list[RecordingPause]:
        if self._width != 3 or "Status" not in self._labels:
            return []
        column = self._labels.index("Status")
        flags = b"".join(record[2::3] for record in self._records(column))
        is_new = np.frombuffer(flags, np.uint8) & NEW_EPOCH
        samples = np.flatnonzero(is_new[1:] > is_new[:-1]) + 1
        period = self._seconds / self._counts[column]
        return [RecordingPause(sample * period, None) for sample in samples.tolist()]

    def _records(self, column: int) -> Iterator[bytes]:
        """That channel's part of each whole record, however many the header promises."""
        size, before = self._width * sum(self._counts), self._width * sum(self._counts[:column])
        with self.path.open("rb", buffering=0) as file:
            for position in range(self._start, self.path.stat().st_size - size + 1, size):
                file.seek(position + before)
                yield file.read(self._width * self._counts[column])


def _annotation(onset: float, duration: float, text: str) -> Annotation:
    """EDF+ puts a channel's name after "@@"."""
    text, *channels = text.split("@@", 1)
    return Annotation(onset, duration, text, tuple(channels))
