"""A participant's whole session on a timeline, and a preview of any of its trials."""

from pathlib import Path

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QFileDialog, QLineEdit, QPlainTextEdit, QWidget

from ....paradigm.messages import Noted, Progressed
from ....protocols.errors import UserError
from ....protocols.plan import Step, Trial
from ....protocols.study import participant_id
from ....protocols.timeline import TimedStep, clock, length_in_words, timeline
from ...precautions import VOLUME_IS_LOW
from ...steps_in_words import describe
from ..jobs import Job
from ..messages import PlayedUpTo
from ..precaution import Precaution
from ..widgets import Label, Signal, Table, button, colour, column, row
from . import work
from .workbench import Workbench

TINTS = {"trial": "#0072b2", "practice": "#009e73", "matrix": "#cc79a7", "questions": "#e69f00"}
OTHER = "#9aa1ad"
LEGEND = {**TINTS, "instructions and breaks": OTHER}


class TimelineView(QWidget):
    clicked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(72)
        self.timed_steps: list[TimedStep] = []
        self.selected = -1

    def _box(self, timed: TimedStep) -> QRectF:
        scale = (self.width() - 2) / (sum(self.timed_steps[-1][1:]) or 1)
        return QRectF(1 + timed.start * scale, 2, max(1, timed.duration * scale - 1), 44)

    def mousePressEvent(self, a0: QMouseEvent | None) -> None:
        for index, timed in enumerate(self.timed_steps):
            if a0 and self._box(timed).contains(a0.position()):
                self.clicked.emit(index)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        painter = QPainter(self)
        for timed in self.timed_steps:
            painter.fillRect(box := self._box(timed), QColor(TINTS.get(timed.step.kind, OTHER)))
            if isinstance(timed.step, Trial):
                painter.setPen(QColor("white"))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, str(timed.step.number))
        if 0 <= self.selected < len(self.timed_steps):
            painter.setPen(QPen(self.palette().text().color(), 3))
            painter.drawRect(self._box(self.timed_steps[self.selected]))
        x, kinds = 2, {timed.step.kind for timed in self.timed_steps}
        painter.setPen(colour("muted"))
        for name, tint in LEGEND.items() if self.timed_steps else ():
            if name in kinds or tint == OTHER:
                painter.fillRect(x, 56, 11, 11, QColor(tint))
                painter.drawText(x + 16, 66, name)
                x += 36 + painter.fontMetrics().horizontalAdvance(name)


class SessionTab(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._precaution = Precaution(self, VOLUME_IS_LOW)
        self.job = Job(self)
        self.job.on(Noted, self.on_note)
        self.job.on(Progressed, self.on_progress)
        self.job.on(PlayedUpTo, self.on_playing)
        self.participant, self.length, self.state = QLineEdit(), Label(), Label(tone="muted")
        self.participant.setMaximumWidth(140)
        self.participant.editingFinished.connect(self._choose_participant)
        self.timeline, self.steps = TimelineView(), Table(["At about", "Lasts", "Step"])
        self.timeline.clicked.connect(self.steps.selectRow)
        self.steps.itemSelectionChanged.connect(self._enable)
        self.problems = QPlainTextEdit()
        self.problems.setReadOnly(True)
        self.headphones = button("Preview over headphones", lambda: self.preview(True), main=True)
        self.booth = button("Preview in the booth", lambda: self.preview(False))
        self.write = button("Save as a sound file …", self._ask_file)
        self.stop = button("Stop (Esc)", lambda: self.job.send(None))
        top = row(Label("Participant", wrap=False), self.participant, self.length, grow=[0, 0, 1])
        bottom = row(
            self.headphones, self.booth, self.write, self.stop, self.state, grow=[0] * 4 + [1]
        )
        self.setLayout(
            column(top, self.timeline, self.steps, self.problems, bottom, grow=[0, 0, 1, 1])
        )
        self.job.failed.connect(bench.complain)
        self.job.ended.connect(lambda: (self.state.say(""), self._enable()))
        bench.silenced.connect(self.stop.click)
        bench.planned.connect(self._show)
        self._show()

    def preview(self, where: Path | bool) -> None:
        """Of the selected trial: into that file, or else over headphones or not."""
        if isinstance(where, Path):
            self._start(where)
        else:
            self._precaution.then(lambda: self._start(where))

    def _start(self, where: Path | bool) -> None:
        if trial := self._trial():
            self._bench.silenced.emit()
            who = self._bench.folder, self._bench.participant
            self.job.start(work.preview, *who, trial.number, where)
            self.state.say("Starting …", "muted")
            self._enable()

    def on_note(self, text: str) -> None:
        self._bench.said.emit(text, "muted")

    def on_progress(self, task: str, done: float, total: float) -> None:
        self.state.say(f"{task} …", "muted")

    def on_playing(self, time: float) -> None:
        self.state.say(f"Playing, at {clock(time)}. Nothing is recorded.", "good")

    def _choose_participant(self) -> None:
        try:
            name = participant_id(self.participant.text())
        except UserError as error:
            self._bench.complain(str(error))
            return
        if name != self._bench.participant:
            self._bench.participant, self._bench.plan = name, None
            self._enable()
            self._bench.review()

    def _show(self) -> None:
        plan = self._bench.plan
        self.timeline.timed_steps = timed_steps = timeline(plan) if plan else []
        self.steps.fill(
            [(clock(at), clock(lasts), describe(step)) for step, at, lasts in timed_steps]
        )
        first = next((n for n, each in enumerate(timed_steps) if isinstance(each.step, Trial)), 0)
        self.steps.selectRow(first)
        self.problems.setPlainText("\n\n".join(self._bench.problems))
        for part in (self.timeline, self.steps):
            part.setVisible(plan is not None)
        self.problems.setVisible(plan is None)
        self.length.say(
            length_in_words(plan) if plan else "There is no session yet, for these reasons:"
        )
        self._enable()

    def _trial(self) -> Trial | None:
        """The selected step, or the first trial of a selected practice."""
        at, timed_steps = self.steps.currentRow(), self.timeline.timed_steps
        if not (self._bench.plan and 0 <= at < len(timed_steps)):
            return None
        steps: list[Step] = [timed_steps[at].step, *getattr(timed_steps[at].step, "steps", ())]
        return next((step for step in steps if isinstance(step, Trial)), None)

    def _enable(self) -> None:
        self.timeline.selected = self.steps.currentRow()
        self.timeline.update()
        for part in (self.headphones, self.booth, self.write):
            part.setEnabled(self._trial() is not None and not self.job.busy)
        self.stop.setEnabled(self.job.busy)

    def _ask_file(self) -> None:
        if name := QFileDialog.getSaveFileName(self, "Save the trial", "trial.wav", "WAV (*.wav)")[
            0
        ]:
            self.preview(Path(name))
