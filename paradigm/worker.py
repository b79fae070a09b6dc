"""A part of the booth in a process of its own, out of reach of the others' stalls and crashes."""

import ctypes
import logging
import multiprocessing
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, Literal, cast

from ..protocols.errors import DeviceError, UserError

logger = logging.getLogger(__name__)

STARTUP = 60.0  # generous: a first import under a virus scanner is slow
SHUTDOWN = 15.0

# Never fork: PortAudio, liblsl and OpenGL all keep threads.
_CONTEXT = multiprocessing.get_context("spawn")


def set_priority(level: Literal["high", "low", "lowest"]) -> None:
    """Of this process. Linux and macOS grant a high one only to users who are allowed it."""
    import psutil

    if sys.platform == "win32":
        name = {"high": "HIGH", "low": "BELOW_NORMAL", "lowest": "IDLE"}[level]
        value = getattr(psutil, f"{name}_PRIORITY_CLASS")
        if level == "high":  # or else each wait of this process takes up to 15.6 ms
            ctypes.windll.winmm.timeBeginPeriod(1)
    else:
        value = {"high": -15, "low": 5, "lowest": 19}[level]
    with suppress(psutil.Error, OSError):
        psutil.Process().nice(value)


def pipe() -> tuple[Connection, Connection]:
    """Two ends, which can be handed to workers."""
    return cast(tuple[Connection, Connection], _CONTEXT.Pipe())


def spawn(name: str, main: Callable[..., None], *args: Any) -> tuple[BaseProcess, Connection]:
    """Start `main(connection, *args)`. An error that ends it is sent back."""
    ours, theirs = pipe()
    process = _CONTEXT.Process(target=_serve, args=(main, theirs, *args), name=name)
    process.start()
    theirs.close()
    return process, ours


class Worker:
    """Runs `main(connection, *args)`, which must return soon after it receives None.

    The first thing that `main` sends means "ready", and is kept as `greeting`.
    """

    def __init__(self, name: str, main: Callable[..., None], *args: Any) -> None:
        self._name = name
        self._process, self._connection = spawn(name, main, *args)
        try:
            self.greeting = self.receive(STARTUP)
        except BaseException:
            self.close()
            raise

    def send(self, message: Any) -> None:
        with suppress(OSError):  # if it has ended, the next `receive` says why
            self._connection.send(message)

    def receive(self, timeout: float) -> Any:
        """The next message. Raises the worker's own error, or says that it died or hangs."""
        try:
            if not self._connection.poll(timeout):
                raise DeviceError(f"The {self._name} has not answered for {timeout:g} s.")
            message = self._connection.recv()
        except (EOFError, OSError):
            raise DeviceError(f"The {self._name}'s process has ended unexpectedly.") from None
        if isinstance(message, Exception):
            raise message
        return message

    def messages(self) -> Iterator[Any]:
        """Those that are waiting."""
        while self._waiting():
            yield self.receive(0)

    def close(self) -> None:
        self.send(None)
        with suppress(EOFError, OSError):  # read on, lest it block on a full pipe
            while self._connection.poll(SHUTDOWN):
                self._connection.recv()
        self._process.join(1)
        self._process.kill()
        self._process.join()
        self._connection.close()

    def _waiting(self) -> bool:
        try:
            return self._connection.poll()
        except OSError:  # Windows reports a closed pipe here already
            return True


def _serve(main: Callable[..., None], connection: Connection, *args: Any) -> None:
    # Ctrl+C and a closed terminal reach every process. The runner decides who stops when.
    for name in ("SIGINT", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    try:
        main(connection, *args)
    except (UserError, DeviceError) as error:
        with suppress(OSError):
            connection.send(error)
    except (EOFError, ConnectionError):
        pass  # the runner is gone
    except Exception as error:
        name = multiprocessing.current_process().name
        logger.exception("The %s has failed.", name)
        failure = DeviceError(f"The {name} has failed ({type(error).__name__}: {error}).")
        failure.add_note(traceback.format_exc())  # for the log of whoever receives it
        with suppress(OSError):
            connection.send(failure)
