"""The EEG's monitor, for a terminal."""

import time
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from ..paradigm.messages import CapFound, ChannelsJudged, ElectrodesDied
from ..paradigm.worker import spawn


def monitor(watcher: Connection, folder: Path, uid: str | None, simulate: bool) -> None:
    from ..paradigm.acquisition.monitor import serve
    from ..protocols.study import load_booth

    serve(watcher, load_booth(folder), uid, simulate)


def death_in_words(channels: list[str]) -> str:
    names = ", ".join(channels[:8]) + (" and more" if channels[8:] else "")
    which = "These electrodes have" if channels[1:] else "This electrode has"
    return f"{which} stopped giving EEG: {names}. Pause, and refit the cap there."


class CapWatch:
    """It runs the monitor's process. Nothing here may stop a session."""

    def __init__(self, folder: Path, uid: str | None, simulate: bool) -> None:
        self.channels: list[str] = []
        self.judged: ChannelsJudged | None = None
        self.error: Exception | None = None
        self._running = None
        with suppress(OSError):
            self._running = spawn("EEG monitor", monitor, folder, uid, simulate)

    def alarms(self) -> Iterator[str]:
        """Takes in all that has come, and never waits."""
        try:
            while self._running and self._running[1].poll():
                match self._running[1].recv():
                    case CapFound(channels):
                        self.channels = channels
                    case ChannelsJudged() as judged:
                        self.judged = judged
                    case ElectrodesDied(channels):
                        yield death_in_words(channels)
                    case Exception() as error:
                        self.error = error
        except (EOFError, OSError):
            self.close()

    def watch_for(self, seconds: float) -> None:
        """From when the cap is found."""
        deadline = float("inf")
        while self._running and time.monotonic() < deadline:
            list(self.alarms())
            if self.channels:
                deadline = min(deadline, time.monotonic() + seconds)
            time.sleep(0.05)

    def close(self) -> None:
        if self._running:
            self._running[0].kill()
            self._running[1].close()
        self._running = None
