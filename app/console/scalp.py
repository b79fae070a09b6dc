"""Each electrode's state, on a head seen from above."""

import math

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QBrush, QColor, QPainter, QPaintEvent, QPolygonF
from PyQt6.QtWidgets import QWidget

from .live_eeg import LiveEeg
from .widgets import colour

# A sign and a colour for each, so that nobody has to rely on colour.
LOOKS = {
    "good": ("✓", "#1f8a4c"),
    "flat": ("–", "#596273"),
    "noisy": ("≈", "#c2410c"),
    "saturated": ("▲", "#c01f1f"),
    "mains": ("Hz", "#7e3fbf"),
    "drift": ("~", "#9a5b00"),
    "offset": ("mV", "#a3175c"),
    "bridged": ("=", "#0b62b0"),
    "reference": ("R", "#0f766e"),
    "impedance": ("Ω", "#854d0e"),
}
LEGEND = 116
CENTRE = Qt.AlignmentFlag.AlignCenter


def draw_head(painter: QPainter, centre: QPointF, radius: float, skin: QBrush) -> None:
    painter.setPen(colour("muted"))
    painter.setBrush(skin)
    size = min(12, radius / 4)
    nose = [(-size, -0.97 * radius), (0, -radius - 1.5 * size), (size, -0.97 * radius)]
    painter.drawPolyline(QPolygonF([centre + QPointF(x, y) for x, y in nose]))
    painter.drawEllipse(centre, radius, radius)


class Scalp(QWidget):
    """Channels with names that give no place stand in a grid."""

    def __init__(self, eeg: LiveEeg) -> None:
        super().__init__()
        self._eeg = eeg
        self.setMinimumSize(430, 320)
        eeg.judged.connect(self.update)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        eeg, painter = self._eeg, QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for index, state in enumerate(LOOKS):
            at = QPointF(self.width() - LEGEND + 8, 16 + 24 * index)
            self._electrode(painter, at, 8, state)
            painter.setFont(self.font())
            painter.setPen(self.palette().text().color())
            painter.drawText(at + QPointF(14, 4), f"{state} {eeg.states.count(state) or ''}")
        size = min(self.width() - LEGEND, self.height())
        centre = QPointF((self.width() - LEGEND) / 2, self.height() / 2)
        places = [place for place in eeg.places if place]
        if len(places) == len(eeg.places):
            reach = max([1.0, *(math.hypot(*place) for place in places)])
            unit = (size / 2 - 20) / reach
            draw_head(painter, centre, unit, self.palette().base())
        else:
            side = math.ceil(math.sqrt(len(eeg.places)))
            places = [
                (2 * (n % side + 0.5) / side - 1, 1 - 2 * (n // side + 0.5) / side)
                for n in range(len(eeg.places))
            ]
            unit = size / 2
        impedances = dict(zip(eeg.channels, eeg.impedances, strict=False))
        for channel, (x, y), state in zip(eeg.channels, places, eeg.states, strict=False):
            name = f"{channel} {kilohms:.0f}k" if (kilohms := impedances.get(channel)) else channel
            at = centre + QPointF(unit * x, -unit * y)
            self._electrode(painter, at, 5.5 if state == "good" else 8, state)
            font = painter.font()
            font.setPixelSize(9)
            font.setBold(state != "good")
            painter.setFont(font)
            painter.setPen(self.palette().text().color())
            painter.drawText(
                QRectF(at.x() - 25, at.y() + (5 if state == "good" else 7), 50, 11), CENTRE, name
            )

    def _electrode(self, painter: QPainter, at: QPointF, radius: float, state: str) -> None:
        sign, fill = LOOKS[state]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(fill))
        painter.drawEllipse(at, radius, radius)
        font = painter.font()
        font.setPixelSize(round(radius * (1.5 if len(sign) == 1 else 1.1)))
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(QColor("white"))
        painter.drawText(QRectF(at.x() - 10, at.y() - 10, 20, 20), CENTRE, sign)
