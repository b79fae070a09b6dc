"""Record LSL streams to an XDF file."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import Connection
from pathlib import Path

import pylsl

from ...protocols.errors import unwritable
from ...protocols.files.disk import sync
from ...protocols.session.journal import Event
from .inlet import LONGEST_CHUNK, Inlet
from .streams import stream_with_uid
from .xdf import XdfWriter

POLL = 0.15  # a kill loses at most this much, and what is still on its way
SYNC_EVERY = 1.0
OFFSET_EVERY = 5.0
BOUNDARY_EVERY = 10.0
LINGER = 0.5  # for the last markers and the EEG that goes with them
ORPHAN_LINGER = 5.0


class Recorder:
    """Call `poll` every `POLL` seconds, and `close` at the end."""

    def __init__(self, path: Path, streams: Sequence[pylsl.StreamInfo]) -> None:
        self._path = path
        self._streams = [Inlet(info, POLL) for info in streams]
        self._due: dict[float, float] = {}
        # The disk may take its time over a sync. Samples must not wait for that.
        self._syncer = ThreadPoolExecutor(1)
        self._syncing: Future[None] | None = None
        with self._writing():
            self._writer = XdfWriter(path)
            for stream in self._streams:
                stream.start(self._writer)
            sync(path)

    @property
    def counts(self) -> dict[str, int]:
        """The samples written so far, by the stream's name."""
        return {stream.name: stream.count for stream in self._streams}

    def poll(self) -> list[Event]:
        """Write what has arrived, and say which streams have stopped or come back."""
        with self._writing():
            for stream in self._streams:
                stream.save_samples()
            if self._every(OFFSET_EVERY):
                for stream in self._streams:
                    stream.save_clock_offset()
            if self._every(BOUNDARY_EVERY):
                self._writer.boundary()
            if (self._syncing is None or self._syncing.done()) and self._every(SYNC_EVERY - POLL):
                if self._syncing:
                    self._syncing.result()
                self._syncing = self._syncer.submit(self._writer.sync)
        return [news for stream in self._streams for news in stream.news()]

    def catch_up(self, moment: float) -> None:
        """Record on until each stream covers that moment. A large chunk comes seconds late."""
        deadline = time.monotonic() + LONGEST_CHUNK
        while any(each.is_behind(moment) for each in self._streams) and time.monotonic() < deadline:
            time.sleep(POLL / 5)
            self.poll()

    def close(self) -> None:
        self._syncer.shutdown()
        with self._writing():
            for stream in self._streams:
                stream.save_samples()
                stream.save_clock_offset()
            self._writer.close()

    def _every(self, interval: float) -> bool:
        now = time.monotonic()
        if now < self._due.get(interval, now):
            return False
        self._due[interval] = now + interval
        return True

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise unwritable(self._path, error) from None


def serve(runner: Connection, path: Path, uids: list[str]) -> None:
    """The recorder's process. If the runner dies, it records on a little and closes the file."""
    recorder = Recorder(path, [stream_with_uid(uid) for uid in uids])
    linger = LINGER
    try:
        runner.send("ready")
        while not runner.poll(POLL):
            for news in recorder.poll():
                runner.send(news)
        runner.recv()
    except (EOFError, ConnectionError):
        linger = ORPHAN_LINGER
    end = pylsl.local_clock() + LINGER
    for _ in range(round(linger / POLL)):
        time.sleep(POLL)
        recorder.poll()
    recorder.catch_up(end)
    recorder.close()
