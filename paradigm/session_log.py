"""A session's aadlab.log: what the program did and what went wrong, and none of the answers."""

import logging
import platform
from contextlib import ExitStack
from types import TracebackType
from typing import Self

from .. import __version__
from ..protocols.files.log import logging_to
from ..protocols.session import Session
from ..protocols.session.journal import Event, public_part

logger = logging.getLogger(__name__)

LEVELS = {
    **dict.fromkeys(["session_start", "session_end", "step", "extra_break"], logging.INFO),
    **dict.fromkeys(["trial_start", "trial_end", "pause", "resume", "order"], logging.INFO),
    **dict.fromkeys(["stream_lost", "stream_back", "stream_refused"], logging.WARNING),
    **dict.fromkeys(["underrun", "console_lost", "keyboard_lost"], logging.WARNING),
}


class SessionLog:
    """While it is entered, all that aadlab logs goes to the session. So does an error that ends it.

    Lines wait until there is a session.
    """

    def __init__(self, session: Session | None = None) -> None:
        self._session, self._stack = session, ExitStack()

    def __enter__(self) -> Self:
        self._file = self._stack.enter_context(logging_to(None))
        if self._session:
            self.begin(self._session)
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        with self._stack:
            if isinstance(error, Exception):
                logger.error("Stopped by an error.", exc_info=error)

    def begin(self, session: Session) -> None:
        self._file.path = session.log
        system = platform.python_version(), platform.platform()
        logger.info("aadlab %s, Python %s, %s", __version__, *system)
        logger.info("%s on %r", session.record.protocol, session.record.equipment)

    def event(self, event: Event) -> None:
        if level := LEVELS.get(event["event"]):
            fields = public_part(event)
            details = (f"{name}={value}" for name, value in fields.items() if name != "event")
            logger.log(level, "%s %s", event["event"], " ".join(details))
