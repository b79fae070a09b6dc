"""Who gets a key while a session runs.

The participant's keyboard and the experimenter's are one to the computer. So no key reaches the
console's controls: it is the participant's, or it goes into a note that only a click stores.
"""

import time
from collections.abc import Callable

from PyQt6.QtCore import QEvent, QObject
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QLineEdit, QWidget

from ...protocols.plan import Question, Screen
from .mirror import ParticipantView

TYPING_PAUSE = 1.0  # seconds after which someone has stopped typing
KEY_EVENTS = (
    QEvent.Type.KeyPress,
    QEvent.Type.KeyRelease,
    QEvent.Type.ShortcutOverride,
    QEvent.Type.Shortcut,
    QEvent.Type.InputMethod,
)


def takes_keys(shown: Screen | Question | None) -> bool:
    """Whether the participant may be about to type."""
    if isinstance(shown, Screen):
        return shown.task is not None or shown.picture in ("text", "page")
    return True


class SessionKeys:
    def __init__(
        self, mirror: ParticipantView, note: QLineEdit, is_paused: Callable[[], bool]
    ) -> None:
        self._mirror, self._note, self._is_paused = mirror, note, is_paused
        self._noted_at = -TYPING_PAUSE

    @property
    def allows_notes(self) -> bool:
        return self._is_paused() or not takes_keys(self._mirror.shown)

    def takes(self, receiver: QObject | None, event: QEvent) -> bool:
        """True if the event must go no further."""
        if event.type() not in KEY_EVENTS or not isinstance(receiver, QWidget):
            return event.type() == QEvent.Type.Shortcut
        if receiver is self._note and self.allows_notes:
            self._noted_at = time.monotonic()
            return event.type() == QEvent.Type.Shortcut
        event.accept()
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            # The rest of a note that a question has interrupted is not the participant's answer.
            if self._note.text() and time.monotonic() < self._noted_at + TYPING_PAUSE:
                self._noted_at = time.monotonic()
            else:
                self._mirror.keyPressEvent(event)
        return True
