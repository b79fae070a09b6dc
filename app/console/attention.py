"""What the live decoder makes of the current trial."""

from itertools import cycle

from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QWidget

from ...protocols.plan import Trial
from ...protocols.session import Session
from ...protocols.session.verdicts import Verdict
from ...protocols.timeline import clock
from ..live.messages import Decided
from ..live.watching import DOUBTS, STOPPED
from .jobs import Job
from .widgets import Label, colour, column

# Okabe and Ito's, which show on light and on dark. The dashes tell them apart without colour.
COLOURS = ("#3a9bdc", "#D55E00", "#009E73", "#CC79A7")
DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine)
LEFT, RIGHT, TOP, BOTTOM = 44, 96, 20, 16


class AttentionView(QWidget):
    """Its `job` sends it verdicts."""

    def __init__(self) -> None:
        super().__init__()
        self.job, self.plot, self.status = Job(self), _Plot(), Label()
        self.job.on(Decided, self.on_verdict)
        self.job.failed.connect(lambda why: self.status.say(f"{STOPPED} {why}", "warning"))
        self.setLayout(layout := column(self.plot, self.status, grow=[1]))
        layout.setContentsMargins(0, 0, 0, 0)

    def load(self, session: Session) -> None:
        self._session, self.plot.verdicts = session, []
        self.plot.trials = {trial.number: trial for trial in session.record.plan.trials}
        # Probabilities are for following a switch. Without any, tracking says more.
        self.plot.by_tracking = not any(map(_has_a_switch, session.record.plan.trials))
        self.plot.update()
        self.status.say(f"Live decoding begins after {session.live.trials} trials.", "muted")

    def on_verdict(self, verdict: Verdict) -> None:
        shown = self.plot.verdicts
        if shown and (shown[-1].trial != verdict.trial or shown[-1].second >= verdict.second):
            shown.clear()
        shown.append(verdict)
        self.plot.update()
        who = "Simulated listener. " if self._session.record.simulated else ""
        about = f"{who}Trial {verdict.trial}, trained on {verdict.trained_on}."
        self.status.say(DOUBTS.get(verdict.doubt, about), "warning" if verdict.doubt else "muted")


def _has_a_switch(trial: Trial) -> bool:
    return len({segment.target for segment in trial.segments if segment.target}) > 1


class _Plot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdicts: list[Verdict] = []
        self.trials: dict[int, Trial] = {}
        self.by_tracking = False
        self.setMinimumHeight(110)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), self.palette().base())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(colour("muted"))
        if not self.verdicts:
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No decoder yet")
            return
        font = painter.font()
        font.setPixelSize(11)
        painter.setFont(font)
        trial = self.trials[self.verdicts[0].trial]
        area = QRectF(self.rect()).adjusted(LEFT, TOP, -RIGHT, -BOTTOM)
        names = sorted({target for each in self.trials.values() for target in each.talkers})
        pens = {n: QPen(QColor(c), 2, d) for n, c, d in zip(names, cycle(COLOURS), cycle(DASHES))}
        tracking = self.by_tracking or not self.verdicts[0].probabilities
        top = max(0.3, *(abs(v.tracking) for v in self.verdicts)) if tracking else 1
        bottom = -top / 2 if tracking else 0

        def at(second: float, value: float) -> QPointF:
            height = (min(top, max(bottom, value)) - bottom) / (top - bottom)
            return QPointF(
                area.left() + area.width() * second / trial.duration,
                area.bottom() - area.height() * height,
            )

        for value in (0, top):
            painter.drawText(
                QPointF(8, at(0, value).y() + 4), f"{value:.2f}" if tracking else f"{value:.0%}"
            )
        painter.drawLine(QLineF(at(0, 0), at(trial.duration, 0)))
        painter.drawText(area.bottomLeft() + QPointF(0, 13), "0:00")
        painter.drawText(area.bottomRight() + QPointF(-26, 13), clock(trial.duration))
        ends = [segment.onset for segment in trial.segments[1:]] + [trial.duration]
        for segment, end in zip(trial.segments, ends, strict=True):
            shade = QColor(pens[segment.target].color() if segment.target else colour("muted"))
            shade.setAlpha(70)
            bar = QRectF(QPointF(at(segment.onset, 0).x(), 2), QPointF(at(end, 0).x() - 1, TOP - 4))
            painter.fillRect(bar, shade)
            painter.setPen(self.palette().text().color())
            text = f"cue: {segment.target}" if segment.target else segment.condition
            painter.drawText(bar, Qt.AlignmentFlag.AlignCenter, text)

        if tracking:
            edge = [at(v.second, v.band) for v in self.verdicts]
            edge += [at(v.second, -v.band) for v in reversed(self.verdicts)]
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(128, 128, 128, 60))
            painter.drawPolygon(QPolygonF(edge))
            painter.setPen(colour("muted"))
            painter.drawText(QPointF(area.right() + 8, TOP + 26), "grey: chance")
            curves = {"tracking": [v.tracking for v in self.verdicts]}
            pens["tracking"] = QPen(colour("accent"), 2)
        else:
            targets = sorted(self.verdicts[0].probabilities)
            curves = {name: [v.probabilities[name] for v in self.verdicts] for name in targets}
        for line, (name, values) in enumerate(curves.items()):
            painter.setPen(pens[name])
            pairs = zip(self.verdicts, values, strict=True)
            painter.drawPolyline(QPolygonF([at(verdict.second, y) for verdict, y in pairs]))
            key = QPointF(area.right() + 8, TOP + 6 + 16 * line)
            painter.drawLine(QLineF(key, key + QPointF(20, 0)))
            painter.drawText(key + QPointF(25, 4), name)
