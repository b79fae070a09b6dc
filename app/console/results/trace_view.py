"""A few seconds of one trial's EEG, in which a stretch or a channel can be chosen."""

from collections.abc import Mapping, Sequence

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from ..traces import polyline
from ..widgets import Signal, colour

MARGIN, FOOT = 64, 6
ELIDE = Qt.TextElideMode.ElideRight
PITCH = 13  # pixels from one channel to the next, at least
SPACING = 8  # times the median channel's typical amplitude, from one channel to the next


class TraceView(QWidget):
    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.eeg, self.sfreq, self.channels = np.zeros((0, 0)), 1.0, list[str]()
        self.start, self.seconds = 0.0, 10.0
        """What is on view."""
        self.stretch: tuple[float, float] | None = None
        self.channel = ""
        """The stretch and the channel that are chosen."""
        self._tones: Mapping[str, str] = {}
        self._spans: Sequence[tuple[float, float, str]] = ()
        self.notes: Sequence[tuple[float, str]] = ()
        self._spacing, self._pressed = 1.0, 0.0

    @property
    def duration(self) -> float:
        return len(self.eeg) / self.sfreq

    def show_trial(self, eeg: np.ndarray, sfreq: float, channels: list[str]) -> None:
        self.eeg, self.sfreq, self.channels = eeg, sfreq, channels
        typical = np.median(np.abs(eeg[:: max(1, len(eeg) // 2000)])) if eeg.size else 0
        self._spacing = float(f"{SPACING * typical:.1g}") or 1.0
        self.setMinimumHeight(PITCH * len(channels) + FOOT)
        self.choose()

    def mark(self, tones: Mapping[str, str], spans: Sequence[tuple[float, float, str]]) -> None:
        """A name for `colour` for some channels, in small letters, and for some spans of time."""
        self._tones, self._spans = tones, spans
        self.update()

    def choose(self, channel: str = "", stretch: tuple[float, float] | None = None) -> None:
        self.channel, self.stretch = channel, stretch
        self.chosen.emit()
        self.update()

    def x_of(self, time: float) -> float:
        share = min(1.0, max(0.0, (time - self.start) / self.seconds))
        return MARGIN + share * (self.width() - MARGIN)

    def y_of(self, column: int) -> float:
        return self._pitch * (column + 0.5)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), self.palette().base())
        if not self.eeg.size:
            return
        font = painter.font()
        font.setPixelSize(10)
        painter.setFont(font)
        for start, stop, tone in [
            *self._spans,
            *([(*self.stretch, "accent")] if self.stretch else []),
        ]:
            (shade := colour(tone)).setAlpha(55)
            painter.fillRect(
                QRectF(QPointF(self.x_of(start), 0), QPointF(self.x_of(stop), self.height())), shade
            )
        first = round(self.start * self.sfreq)
        shown = self.eeg[first : first + round(self.seconds * self.sfreq)] / self._spacing
        line, points = polyline(len(shown))
        points[:, 0] = MARGIN + np.arange(len(shown)) * (self.width() - MARGIN) / (
            self.seconds * self.sfreq
        )
        for column, name in enumerate(self.channels):
            tone = "accent" if name == self.channel else self._tones.get(name.lower())
            painter.setPen(QPen(colour(tone) if tone else self.palette().text().color(), 0))
            points[:, 1] = self.y_of(column) - self._pitch * shown[:, column].clip(-2, 2)
            painter.drawPolyline(line)
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(QRectF(0, self.y_of(column) - 8, MARGIN - 6, 16), right, name)
        self._draw_notes(painter)

    def _draw_notes(self, painter: QPainter) -> None:
        painter.setFont(self.font())
        top = self.visibleRegion().boundingRect().top()
        for line, (second, text) in enumerate(self.notes):
            second = min(second, self.duration)
            if self.start <= second <= self.start + self.seconds:
                x, words = self.x_of(second), painter.fontMetrics().elidedText(text, ELIDE, 300)
                width = painter.fontMetrics().horizontalAdvance(words) + 8
                box = QRectF(min(x, self.width() - width), top + 20 * (line % 4), width, 19)
                painter.setPen(QPen(colour("accent"), 2))
                painter.drawLine(QPointF(x, 0), QPointF(x, self.height()))
                painter.fillRect(box, self.palette().base())
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, words)

    @property
    def caption(self) -> str:
        end = min(self.duration, self.start + self.seconds)
        span = f"{self.start:g} to {end:.4g} s of {self.duration:.4g}"
        return f"{span}, {self._spacing:g} µV between lines"

    def mousePressEvent(self, a0: QMouseEvent | None) -> None:
        if a0 and self.channels:
            self._pressed = a0.position().x()
            column = min(len(self.channels) - 1, int(a0.position().y() / self._pitch))
            self.choose(self.channels[column])

    def mouseMoveEvent(self, a0: QMouseEvent | None) -> None:
        if a0 and self.channels and abs(a0.position().x() - self._pressed) > 4:
            start, stop = sorted(map(self._time_at, (self._pressed, a0.position().x())))
            self.choose(stretch=(start, stop) if stop > start else None)

    @property
    def _pitch(self) -> float:
        return (self.height() - FOOT) / max(1, len(self.channels))

    def _time_at(self, x: float) -> float:
        time = self.start + self.seconds * max(0, x - MARGIN) / (self.width() - MARGIN)
        return round(min(time, self.duration), 2)
