"""A level meter for each loudspeaker and for the ear, read straight from the sound card."""

from collections.abc import Sequence

from PyQt6.QtCore import QRectF, Qt, QTimer
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from ...paradigm.audio.card_memory import CardMemory
from .widgets import colour

FLOOR, CEILING = 25.0, 85.0  # dB A, of the bars
AT_THE_EAR = "ear, last 3 s"
MIDDLE = Qt.AlignmentFlag.AlignVCenter


class Meters(QWidget):
    def __init__(self, card_memory: CardMemory) -> None:
        super().__init__()
        self._card_memory = card_memory
        self.loudspeakers: list[str] = []
        self.attended: Sequence[str] = ()
        self.setMinimumSize(260, 120)
        self._timer = QTimer(self)
        self._timer.timeout.connect(lambda: self.loudspeakers and self.update())
        self._timer.start(100)

    def levels(self) -> dict[str, float]:
        levels = {name: self._card_memory.level(n) for n, name in enumerate(self.loudspeakers)}
        return levels | {AT_THE_EAR: self._card_memory.at_the_ear()} if levels else {}

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        painter = QPainter(self)
        pitch = min(24.0, self.height() / (len(self.loudspeakers) + 1))
        for index, (name, level) in enumerate(self.levels().items()):
            line = QRectF(0, index * pitch, self.width(), pitch)
            cued = name in self.attended
            painter.setPen(self.palette().text().color())
            painter.drawText(line, MIDDLE, "▸" if cued else "")
            painter.drawText(line.adjusted(14, 0, 0, 0), MIDDLE, name)
            painter.setPen(colour("muted"))
            reading = f"{level:.0f} dB A" if level > FLOOR else "silent"
            painter.drawText(line, MIDDLE | Qt.AlignmentFlag.AlignRight, reading)
            bar = line.adjusted(104, 5, -72, -5)
            painter.fillRect(bar, self.palette().base())
            bar.setWidth(bar.width() * min(1, max(0, (level - FLOOR) / (CEILING - FLOOR))))
            painter.fillRect(bar, colour("good" if cued else "muted"))
