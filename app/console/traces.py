"""Live EEG, with the session's markers."""

from typing import Any

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QWidget

from .live_eeg import SECONDS, LiveEeg
from .widgets import colour

MARGIN, HEAD = 44, 16


def polyline(n_points: int) -> tuple[QPolygonF, np.ndarray]:
    """With its (points, 2) for NumPy to fill, since a loop over points is far too slow."""
    line = QPolygonF([QPointF()] * n_points)
    memory: Any = line.data()
    memory.setsize(16 * n_points)
    return line, np.frombuffer(memory, np.float64).reshape(-1, 2)


class Traces(QWidget):
    """Many channels stand in several columns, so that each keeps a legible name."""

    def __init__(self, eeg: LiveEeg) -> None:
        super().__init__()
        self._eeg = eeg
        self.setMinimumHeight(110)
        eeg.moved.connect(self.update)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        eeg, painter = self._eeg, QPainter(self)
        painter.fillRect(self.rect(), self.palette().base())
        painter.setPen(colour("muted"))
        if not len(eeg.traces):
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No EEG")
            return
        font = painter.font()
        font.setPixelSize(10)
        painter.setFont(font)
        scale = f"{SECONDS} s, {eeg.microvolts} µV between lines, against the channels' median"
        painter.drawText(QPointF(6, self.height() - 4), scale)
        room = self.height() - 2 * HEAD
        n_columns = min(4, -(-len(eeg.channels) // max(1, room // 11)))
        width = self.width() / n_columns
        for index, channels in enumerate(np.array_split(np.arange(len(eeg.channels)), n_columns)):
            area = QRectF(index * width + MARGIN, HEAD, width - MARGIN - 4, room)
            self._draw(painter, area, channels, room / -(-len(eeg.channels) // n_columns))

    def _draw(self, painter: QPainter, area: QRectF, channels: np.ndarray, pitch: float) -> None:
        eeg = self._eeg
        line, points = polyline(len(eeg.traces))
        points[:, 0] = area.right() - area.width() * np.arange(len(points))[::-1] / (
            SECONDS * eeg.rate
        )
        for place, channel in enumerate(channels):
            faulty = eeg.states and eeg.states[channel] != "good"
            painter.setPen(QPen(colour("fault") if faulty else self.palette().text().color(), 0))
            y = area.top() + pitch * (place + 0.5)
            points[:, 1] = y - pitch * (eeg.traces[:, channel] / eeg.microvolts).clip(-1.5, 1.5)
            painter.drawPolyline(line)
            name = QRectF(area.left() - MARGIN, y - 8, MARGIN - 4, 16)
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(name, right, eeg.channels[channel])
        painter.setPen(colour("accent"))
        free = area.left()
        for time, text in eeg.markers:
            x = area.right() - area.width() * (eeg.time - time) / SECONDS
            if area.left() <= x <= area.right():
                painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
                if x >= free:
                    painter.drawText(QPointF(x, HEAD - 4), text)
                    free = x + painter.fontMetrics().horizontalAdvance(text) + 4
