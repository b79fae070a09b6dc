"""A session in a process of its own, for a console. It goes on if the console dies or freezes."""

import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ..protocols.plan import Question, Screen
from ..protocols.session import Session
from ..protocols.session.journal import Event
from .audio.card_memory import CardMemory
from .devices import Answering, Experimenter, Order, Watcher
from .messages import Begun, Equipped, Happened, Noted, Progressed, Shown
from .sessions import run_live


class RemoteConsole(Experimenter, Watcher):
    """Takes orders from the pipe, and sends messages down it."""

    def __init__(self, console: Connection, card_memory: CardMemory, answering: Answering) -> None:
        super().__init__(present=True, answering=answering, card_memory=card_memory)
        self._console = console
        self._outbox: SimpleQueue[tuple[Any, ...] | None] = SimpleQueue()
        self._sender = threading.Thread(target=self._send_all, daemon=True)
        self._sender.start()

    def next_order(self) -> Order | None:
        try:
            while self.present and self._console.poll():
                if isinstance(message := self._console.recv(), Order):
                    return message
                self.has_keyboard = message.has_keyboard
        except (EOFError, OSError):
            self.present = self.has_keyboard = False
            if self.answering == "experimenter":
                self.answering = "participant"
            return Order("console_lost")
        return None

    def sees(self, shown: Screen | Question, entry: str = "") -> None:
        self._outbox.put(Shown(shown, entry))

    def note(self, text: str) -> None:
        self._outbox.put(Noted(text))

    def progress(self, task: str, done: float, total: float) -> None:
        self._outbox.put(Progressed(task, done, total))

    def equipped(self, loudspeakers: list[str], levels: str) -> None:
        self._outbox.put(Equipped(loudspeakers, levels))

    def begin(self, session: Session, eeg_uid: str | None) -> None:
        self._outbox.put(Begun(session, eeg_uid))

    def event(self, event: Event) -> None:
        self._outbox.put(Happened(event))

    def close(self) -> None:
        self._outbox.put(None)
        self._sender.join(5)

    def _send_all(self) -> None:
        while (message := self._outbox.get()) is not None:
            with suppress(OSError):
                self._console.send(message)


def serve(
    console: Connection,
    folder: Path,
    participant: str,
    simulate: bool,
    answering: Answering,
    card_memory: CardMemory,
    resume: bool,
    aloud: bool,
    visit: int,
) -> None:
    remote = RemoteConsole(console, card_memory, answering)
    try:
        run_live(folder, participant, simulate, remote, remote, resume, aloud, visit)
    finally:
        remote.close()
