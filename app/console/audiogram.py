"""Hearing thresholds, as audiologists draw them: the right ear red, and the left ear blue."""

from collections.abc import Mapping

from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QWidget

from ...protocols.session.hearing_test import (
    LOUDEST,
    HearingCriteria,
    HearingTest,
    is_no_response,
)
from .widgets import colour

TONES = {"right": "fault", "left": "accent"}


class AudiogramPlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(170)
        self.show_levels(HearingTest(), HearingTest(), {})

    def show_levels(
        self, settings: HearingTest, criteria: HearingCriteria, typed: Mapping[str, str]
    ) -> None:
        self._settings, self._highest = settings, criteria.highest
        self._levels, self._unheard = {}, {}
        for ear in TONES:
            texts = [typed.get(f"{ear}_{hertz}", "") for hertz in settings.frequencies]
            self._levels[ear] = [settings.threshold(text) for text in texts]
            self._unheard[ear] = [n for n, text in enumerate(texts) if is_no_response(text)]
        self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        painter, frequencies = QPainter(self), self._settings.frequencies
        area = QRectF(self.rect()).adjusted(58, 22, -4, -8)
        known = [level for levels in self._levels.values() for level in levels if level is not None]
        best, worst = -20, max([60, *known]) + 10

        def at(index: float, level: float) -> QPointF:
            across, down = (index + 0.5) / len(frequencies), (level - best) / (worst - best)
            return area.topLeft() + QPointF(area.width() * across, area.height() * down)

        def across(level: float) -> QLineF:
            return QLineF(at(-0.5, level), at(len(frequencies) - 0.5, level))

        painter.fillRect(area, self.palette().base())
        for level in range(0, int(worst), 20):
            painter.setPen(QPen(self.palette().mid(), 0))
            painter.drawLine(across(level))
            painter.setPen(colour("muted"))
            painter.drawText(QPointF(30, at(0, level).y() + 4), f"{level:3d}")
        painter.drawText(QPointF(8, 16), "dB HL")
        for index, hertz in enumerate(frequencies):
            box = QRectF(at(index, 0).x() - 40, 2, 80, 18)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, f"{hertz} Hz")
        if self._highest < min(LOUDEST, worst):
            painter.setPen(QPen(colour("warning"), 1.5, Qt.PenStyle.DashLine))
            painter.drawLine(limit := across(self._highest))
            painter.drawText(limit.p1() + QPointF(4, 15), f"limit: {self._highest:g} dB HL")
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for ear, levels in self._levels.items():
            painter.setPen(QPen(colour(TONES[ear]), 2))
            points = [at(index, level) for index, level in enumerate(levels) if level is not None]
            silent = [at(n, self._settings.no_response) for n in self._unheard[ear]]
            painter.drawPolyline(QPolygonF([point for point in points if point not in silent]))
            for point in silent:  # an arrow, as audiologists draw no response
                painter.drawText(point + QPointF(6, 14), "↓")
            for point in points:
                if ear == "right":
                    painter.drawEllipse(point, 5, 5)
                for arm in (QPointF(5, 5), QPointF(5, -5)) if ear == "left" else ():
                    painter.drawLine(point - arm, point + arm)
