"""Ask before a page plays a sound of unknown level."""

from collections.abc import Callable

from PyQt6.QtCore import QEvent, QObject
from PyQt6.QtWidgets import QWidget

from .widgets import confirm


class Precaution(QObject):
    """The answer holds until the page is left."""

    def __init__(self, page: QWidget, question: str) -> None:
        super().__init__(page)  # pyright: ignore
        self._page, self._question = page, question
        self._is_confirmed = False
        page.installEventFilter(self)  # pyright: ignore[reportArgumentType]

    def then(self, play: Callable[[], object]) -> None:
        def confirmed() -> None:
            self._is_confirmed = True
            play()

        if self._is_confirmed:
            play()
        else:
            confirm(self._page, self._question, "Yes, play", confirmed)

    def eventFilter(self, a0: QObject | None, a1: QEvent | None) -> bool:
        if a1 and a1.type() == QEvent.Type.Hide:
            self._is_confirmed = False
        return False
