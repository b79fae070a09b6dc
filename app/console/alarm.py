"""A flashing bar across the console. It makes no sound, which could reach the participant."""

import time

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication, QFrame

from .widgets import Label, button, first_few, row

SHADES = ("#b91c1c", "#5f0a0a")
MOST_LINES = 4


class AlarmBar(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("alarm")
        self.label = Label(size=1.25)
        self.seen = button("I have seen this", self._acknowledge)
        self.setLayout(row(self.label, self.seen, grow=[1]))
        self._raised: dict[str, str] = {}
        self._shade = 0
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._flash)
        self.hide()

    def raise_alarm(self, text: str) -> None:
        """It stays until it is acknowledged, even if its cause has passed."""
        self._raised[text] = time.strftime("%H:%M:%S")
        lines = "\n".join(f"⚠ {when}  {what}" for what, when in self._raised.items()).split("\n")
        self.label.setText("\n".join(first_few(lines, MOST_LINES)))
        self._flash()
        self._timer.start(600)
        self.show()
        QApplication.alert(self.window())

    def _flash(self) -> None:
        self._shade = 1 - self._shade
        self.setStyleSheet(
            f"#alarm {{ background: {SHADES[self._shade]} }} QLabel {{ color: white }}"
        )

    def _acknowledge(self) -> None:
        self._raised.clear()
        self._timer.stop()
        self.hide()
