"""Start the live decoder, and put its doubts into words. Nothing here may stop a session."""

from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from ...paradigm.worker import set_priority, spawn

DOUBTS = {
    "chance": (
        "Tracking has stayed at chance. Likely causes: loose electrodes or reference, a silent "
        "loudspeaker, a drowsy participant, or late time stamps. Some people just track weakly."
    ),
    "other": (
        "The EEG follows a talker who is not cued. Likely causes: swapped loudspeakers, or a "
        "misunderstood cue."
    ),
}
STOPPED = "Live decoding has stopped. The recording goes on."


def decoder(watcher: Connection, folder: Path, eeg_uid: str) -> None:
    set_priority("low")  # before the imports, which are work too
    from .serving import follow

    follow(watcher, folder, eeg_uid)


class LiveNotes:
    """For a terminal."""

    def __init__(self, folder: Path, eeg_uid: str) -> None:
        self._doubt, self._running = "", None
        with suppress(OSError):
            self._running = spawn("live decoder", decoder, folder, eeg_uid)

    def news(self) -> Iterator[str]:
        """Never waits."""
        try:
            while self._running and self._running[1].poll():
                if isinstance(message := self._running[1].recv(), Exception):
                    self.close()
                    yield f"{STOPPED} {message}"
                elif self._doubt != (doubt := message.verdict.doubt):
                    self._doubt = doubt
                    yield DOUBTS.get(doubt, "Tracking is above chance again.")
        except (EOFError, OSError):
            self.close()
            yield STOPPED

    def close(self) -> None:
        if self._running:
            self._running[0].kill()
            self._running[1].close()
        self._running = None
