"""One recorded LSL stream, through its stalls and restarts."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from queue import SimpleQueue
from typing import Any
from xml.etree import ElementTree

import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from ...protocols.session.journal import Event
from .streams import PATIENCE, answering
from .xdf import XdfWriter

BACKLOG = 120  # seconds that an inlet holds while the disk stalls
STALL = 1.2  # seconds of silence before the alarm; Bluetooth's hiccups are shorter
LONGEST_CHUNK = 10.0  # seconds; after so long a silence, nothing more is waited for
SEARCH = 0.5
_IDENTITY = ("name", "type", "source_id", "hostname", "channel_count", "nominal_srate")


class _StreamConnection:
    """A connection, which liblsl must not mend: it would take any computer's stream of that id."""

    def __init__(self, info: pylsl.StreamInfo) -> None:
        self.uid, self.lost = info.uid(), False
        self.inlet = pylsl.StreamInlet(info, BACKLOG, recover=False, as_numpy=True)
        self.header = self.inlet.info(PATIENCE).as_xml()
        self.inlet.time_correction(PATIENCE)  # the first one takes a while, later ones none

    @property
    def layout(self) -> list[str | None]:
        info = ElementTree.fromstring(self.header)
        labels = (label.text for label in info.findall("desc/channels/channel/label"))
        return [info.findtext("channel_format"), *labels]


class Inlet:
    def __init__(self, info: pylsl.StreamInfo, poll: float) -> None:
        self.name = info.name()
        self.count = 0
        self._info = info
        self._regular = info.nominal_srate() > 0
        self._text = info.channel_format() == pylsl.cf_string
        self._most = max(64, round(2 * poll * info.nominal_srate()))
        self._buffer = None if self._text else bytearray(8 * self._most * info.channel_count())
        self._stalled = self._doubted = False
        self._last_stamp, self._offset = -math.inf, 0.0
        self._search: threading.Thread | None = None
        self._found: SimpleQueue[_StreamConnection | None] = SimpleQueue()
        with answering(self.name):
            self._link = _StreamConnection(info)

    def start(self, writer: XdfWriter) -> None:
        with answering(self.name):
            self._link.inlet.open_stream(PATIENCE)  # or else the first markers are lost
        self._writer = writer
        self._id = writer.add_stream(self._link.header)
        self._last_arrival = self._silent_since = time.monotonic()

    def save_samples(self) -> None:
        while not self._link.lost:
            try:
                chunk: Any = self._link.inlet.pull_chunk(0.0, self._most, self._buffer)
            except LostError:
                self._link.lost = True
                return
            values, times = chunk
            if len(times):
                write = self._writer.strings if self._text else self._writer.numbers
                write(self._id, times, values)
                self.count += len(times)
                self._last_arrival, self._last_stamp = time.monotonic(), float(times[-1])
            if len(times) < self._most:
                return

    def save_clock_offset(self) -> None:
        with suppress(LostError, LslTimeoutError):
            offset = self._offset = self._link.inlet.time_correction(0.0)
            self._writer.clock_offset(self._id, pylsl.local_clock() - offset, offset)

    def is_behind(self, moment: float) -> bool:
        """Whether samples up to that moment, on our clock, may still be on their way."""
        sending = not self._link.lost and time.monotonic() - self._last_arrival < LONGEST_CHUNK
        return self._regular and sending and self._last_stamp + self._offset < moment

    def news(self) -> Iterator[Event]:
        # A dead stream may raise nothing, so silence is the only sure sign.
        stalled = self._regular and time.monotonic() - self._last_arrival > STALL
        if stalled and not self._stalled:
            self._silent_since, self._doubted = self._last_arrival, False
            yield {"event": "stream_lost", "stream": self.name}
        if self._stalled and not stalled:
            seconds = round(self._last_arrival - self._silent_since, 2)
            facts = {"stream": self.name, "seconds": seconds, "uid": self._link.uid}
            yield {"event": "stream_back", **facts}
        self._stalled = stalled
        while not self._found.empty():
            if (link := self._found.get()) and (stalled or self._link.lost):
                self._link = link
                self.save_clock_offset()
            elif stalled and not self._doubted:
                self._doubted = True
                yield {"event": "stream_refused", "stream": self.name}
        if (stalled or self._link.lost) and not (self._search and self._search.is_alive()):
            self._search = threading.Thread(target=self._look, args=(self._link,), daemon=True)
            self._search.start()

    def _look(self, old: _StreamConnection) -> None:
        """Finds its successor, or None for a stream of its name that may be another amplifier."""
        named = [info for info in pylsl.resolve_streams(SEARCH) if info.name() == self.name]
        fitting = [info for info in named if _identity(info) == _identity(self._info)]
        same = [info for info in fitting if info.uid() == old.uid]
        if not named or (same and not old.lost):
            return
        with suppress(LostError, LslTimeoutError):
            link = _StreamConnection((same or fitting)[0]) if len(same or fitting) == 1 else None
            if link and link.layout == old.layout:
                link.inlet.open_stream(PATIENCE)
                self._found.put(link)
            elif any(info.hostname() == self._info.hostname() for info in named):
                self._found.put(None)


def _identity(info: pylsl.StreamInfo) -> list[object]:
    return [getattr(info, fact)() for fact in _IDENTITY]
