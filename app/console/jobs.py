"""Keep work off the console's own thread."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, ParamSpec

from PyQt6.QtCore import QObject, QTimer

from ...paradigm.worker import spawn
from ...protocols.errors import UserError
from .widgets import Signal
from .work import guarded

POLL_MS = 15
BUDGET = 0.02  # seconds of reading in one poll

Fields = ParamSpec("Fields")
_THREAD = ThreadPoolExecutor(1)  # one, so that changes to files happen in order


class Job(QObject):
    """A function of `work` in a process. Say with `on` what is to be done with its messages."""

    failed = Signal(str)
    ended = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)  # pyright: ignore
        self._handlers: dict[object, Callable[..., object]] = {}
        self._running: tuple[BaseProcess, Connection] | None = None
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        return self._running is not None

    def on(
        self, kind: Callable[Fields, tuple[Any, ...]], handler: Callable[Fields, object]
    ) -> None:
        """The handler takes the fields of that kind of message, which pyright checks."""
        self._handlers[kind] = handler

    def start(self, main: Callable[..., None], *args: Any) -> None:
        self.cancel()
        self._running = spawn(main.__name__, guarded, main, *args)
        self._timer.start(POLL_MS)

    def send(self, message: Any) -> None:
        if self._running:
            with suppress(OSError):  # the next poll finds that it has ended
                self._running[1].send(message)

    def cancel(self) -> None:
        if self._running:
            self._running[0].kill()
            self._finish()

    def _poll(self) -> None:
        deadline = time.monotonic() + BUDGET
        while self._running and time.monotonic() < deadline:
            process, pipe = self._running
            try:
                if not pipe.poll():
                    return
                message = pipe.recv()
            except (EOFError, OSError):
                if process.exitcode is not None:
                    self._finish()
                    if process.exitcode:
                        self.failed.emit(f"The {process.name} has ended unexpectedly.")
                return
            if isinstance(message, Exception):
                self.failed.emit(str(message))
            else:
                self._handlers[type(message)](*message)

    def _finish(self) -> None:
        if self._running:
            self._running[1].close()
        self._running = None
        self._timer.stop()
        self.ended.emit()


class FileWorker(QObject):
    """Light work on files, in a thread. Its result, or its message, comes back on ours."""

    _finished = Signal(object, object)

    def __init__(self, parent: QObject, failed: Callable[[str], None]) -> None:
        super().__init__(parent)  # pyright: ignore
        self._failed = failed
        self._finished.connect(self._deliver)

    def run(self, work: Callable[[], Any], then: Callable[[Any], object]) -> None:
        _THREAD.submit(work).add_done_callback(lambda done: self._finished.emit(done, then))

    def _deliver(self, done: Future[Any], then: Callable[[Any], object]) -> None:
        try:
            result = done.result()
        except UserError as error:
            self._failed(str(error))
        except OSError as error:
            self._failed(f"{error.filename or 'A file'}: {error.strerror or error}.")
        else:
            then(result)
