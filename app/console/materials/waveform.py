"""A recording's waveform, on which a stretch can be selected. The wheel zooms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PyQt6.QtWidgets import QScrollBar, QWidget

from ....protocols.files.overview import overview
from ....protocols.files.turn_files import read_turns
from ....protocols.study import Study
from ....protocols.timeline import clock
from ....stimuli.turns import Turn
from ...materials.entries import Entry
from ...materials.inspection import LONG_PAUSE, SILENCE, joint_powers, whole_seconds
from ..widgets import Signal, colour

TALKERS = ("#0072b2", "#e69f00")
AXIS, LANE = 16, 14  # pixels
CLOSEST = 2.0  # seconds across the whole width
TICKS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)
Span = tuple[float, float]


class Shape(NamedTuple):
    seconds: float
    tracks: list[tuple[np.ndarray, np.ndarray, float]]
    """For each channel: each frame's peak, whether it is clipped, and a frame's seconds."""
    pauses: np.ndarray
    turns: list[Turn]


def read_shape(study: Study, entry: Entry) -> Shape:
    materials = study.materials
    known = [overview(materials.path(file), materials.cache) for file in entry.files]
    tracks = [(peaks, each.clipped, each.frame) for each in known for peaks in each.peaks.T]
    powers, frame = joint_powers(study, entry)
    pauses = powers.pauses(SILENCE) * frame
    stem = entry.excerpt.path(study.folder).stem
    turns = read_turns(materials.path(entry.turns), stem) if entry.turns else []
    return Shape(
        whole_seconds(study, entry), tracks, pauses[np.diff(pauses)[:, 0] > LONG_PAUSE], turns
    )


class Waveform(QWidget):
    selected = Signal(float, float)
    """A click selects a moment, whose two times are equal."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(96)
        self.setCursor(Qt.CursorShape.IBeamCursor)
        self.scroll_bar = QScrollBar(Qt.Orientation.Horizontal)
        self.scroll_bar.valueChanged.connect(self.update)
        self.selection: Span = (0, 0)
        self.played: Span = (0, np.inf)
        self.turns: Sequence[Turn] | None = None
        """None leaves their lanes out."""
        self.question_times: Sequence[float] = ()
        self.playhead: float | None = None
        self._pressed = 0.0
        self.show_shape(None)

    def show_shape(self, shape: Shape | None) -> None:
        self.shape = shape
        self.zoom_to(0, shape.seconds if shape else 1)

    def zoom_to(self, start: float, end: float) -> None:
        whole = self.shape.seconds if self.shape else 1
        self._across = min(whole, max(CLOSEST, end - start))
        self.scroll_bar.setRange(0, round(100 * (whole - self._across)))
        self.scroll_bar.setPageStep(round(100 * self._across))
        self.scroll_bar.setSingleStep(round(10 * self._across))
        self.scroll_bar.setValue(round(100 * start))
        self.update()

    def x_of(self, time: float) -> float:
        share = (time - self.scroll_bar.value() / 100) / self._across
        return float(np.clip(share, -1, 2)) * self.width()

    def time_at(self, x: float) -> float:
        time = self.scroll_bar.value() / 100 + x / self.width() * self._across
        return float(np.clip(time, 0, self.shape.seconds if self.shape else 0))

    def mousePressEvent(self, a0: QMouseEvent | None) -> None:
        if a0 and self.shape:
            self._pressed = a0.position().x()
            self.mouseMoveEvent(a0)

    def mouseMoveEvent(self, a0: QMouseEvent | None) -> None:
        if a0 and self.shape:
            x = a0.position().x()
            ends = (self._pressed, x if abs(x - self._pressed) > 3 else self._pressed)
            self.selected.emit(*sorted(map(self.time_at, ends)))

    def mouseReleaseEvent(self, a0: QMouseEvent | None) -> None:
        self.mouseMoveEvent(a0)

    def wheelEvent(self, a0: QWheelEvent | None) -> None:
        if a0:
            x, across = a0.position().x(), self._across * 0.8 ** (a0.angleDelta().y() / 120)
            start = self.time_at(x) - x / self.width() * max(across, CLOSEST)
            self.zoom_to(start, start + across)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        painter, base = QPainter(self), self.palette().base().color()
        painter.fillRect(self.rect(), base)
        if self.shape is None:
            painter.setPen(colour("muted"))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No recording is shown.")
            return
        lanes = 0 if self.turns is None else 2 * LANE
        height = self.height() - AXIS - lanes
        for pause in self.shape.pauses:
            self._fill(painter, pause, 0, height, _faint(colour("muted"), 40))
        for index, track in enumerate(self.shape.tracks):
            each = height / len(self.shape.tracks)
            self._draw_track(painter, *track, middle=(index + 0.5) * each, reach=each / 2 - 1)
        for start, end, talker in self.turns or ():
            self._fill(
                painter, (start, end), height + talker * LANE + 1, LANE - 2, QColor(TALKERS[talker])
            )
        for trimmed_off in ((0, self.played[0]), (self.played[1], np.inf)):
            self._fill(painter, trimmed_off, 0, height + lanes, _faint(base, 190))
        self._fill(painter, self.selection, 0, height + lanes, _faint(colour("accent"), 60))
        self._draw_axis(painter)
        marks = [(time, "accent") for time in self.selection]
        marks += [(time, "warning") for time in self.question_times]
        for time, tone in marks + ([] if self.playhead is None else [(self.playhead, "good")]):
            painter.setPen(colour(tone))
            painter.drawLine(QLineF(x := self.x_of(time), 0, x, height + lanes))
            if tone == "warning":
                painter.drawText(round(x) + 3, 12, "?")

    def _fill(self, painter: QPainter, span: Span, top: float, height: float, fill: QColor) -> None:
        left, right = map(self.x_of, span)
        painter.fillRect(QRectF(left, top, right - left, height), fill)

    def _draw_track(
        self,
        painter: QPainter,
        peaks: np.ndarray,
        clipped: np.ndarray,
        frame: float,
        middle: float,
        reach: float,
    ) -> None:
        assert self.shape is not None
        times = self.time_at(0) + np.arange(self.width() + 1) / self.width() * self._across
        starts = (times / frame).astype(int)
        starts = starts[starts < len(peaks)]
        tallest = max(float(each.max(initial=1e-6)) for each, *_ in self.shape.tracks)
        heights: list[float] = (np.maximum.reduceat(peaks, starts)[:-1] / tallest * reach).tolist()
        faults = np.logical_or.reduceat(clipped, starts)[:-1]
        for pen, chosen in ((self.palette().text().color(), ~faults), (colour("fault"), faults)):
            painter.setPen(_faint(pen, 200))
            for x in np.flatnonzero(chosen).tolist():
                painter.drawLine(QLineF(x, middle - heights[x], x, middle + heights[x]))

    def _draw_axis(self, painter: QPainter) -> None:
        step = next((tick for tick in TICKS if tick / self._across * self.width() > 70), TICKS[-1])
        painter.setPen(colour("muted"))
        for time in range(
            int(self.time_at(0) // step) * step, int(self.time_at(self.width())) + 1, step
        ):
            x = round(self.x_of(time))
            painter.drawLine(x, self.height() - AXIS, x, self.height() - AXIS + 5)
            painter.drawText(x + 3, self.height() - 3, clock(time))


def _faint(opaque: QColor, alpha: int) -> QColor:
    return QColor(opaque.red(), opaque.green(), opaque.blue(), alpha)
