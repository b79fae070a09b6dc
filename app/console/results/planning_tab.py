"""Take the recordings as a pilot, and say how many people and minutes a study needs."""

from pathlib import Path

from PyQt6.QtGui import QFontDatabase
from PyQt6.QtWidgets import QDoubleSpinBox, QPlainTextEdit, QWidget

from ....paradigm.messages import Progressed
from ..consent import with_consent
from ..jobs import Job
from ..messages import StudyPlanned
from ..shared_state import SharedState
from ..widgets import Label, button, column, row
from . import work
from .analysis_tab import AnalysisTab


class PlanningTab(QWidget):
    def __init__(self, shared: SharedState, analysis: AnalysisTab) -> None:
        """It decodes with the decoder and the settings that are chosen for the `analysis`."""
        super().__init__()
        self._shared = shared
        self._analysis = analysis
        self._path: Path | None = None
        self.effect = _number(5, 0.5, 50, " points")
        self.power = _number(80, 50, 99, "%")
        self.seconds = _number(0, 0, 600, " s")
        self.seconds.setSpecialValueText("the main one")
        self.plan = button("Plan", self.begin, main=True)
        self.cancel = button("Cancel", self._cancel)
        self.status = Label()
        self.answer = QPlainTextEdit()
        self.answer.setReadOnly(True)
        self.answer.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.answer.setPlaceholderText(
            "These recordings are taken as a pilot, with the decoder and the settings of the tab "
            "Analyse."
        )
        fields = {"Effect": self.effect, "Power": self.power, "Window": self.seconds}
        titled = (
            part for name, field in fields.items() for part in (Label(name, wrap=False), field)
        )
        self.setLayout(column(row(self.plan, *titled, None, self.cancel), self.status, self.answer))
        self.job = Job(self)
        self.job.on(Progressed, self.on_progress)
        self.job.on(StudyPlanned, self.on_planned)
        self.job.failed.connect(self.status.complain)
        self.job.ended.connect(self._enable)
        shared.changed.connect(self._enable)

    def choose(self, path: Path | None) -> None:
        self.job.cancel()
        self._path = path
        self.answer.clear()
        self.status.say("")
        self._enable()

    def begin(self) -> None:
        with_consent(self, self._analysis.decoder.program, self._start)

    def on_progress(self, task: str, done: float, total: float) -> None:
        self.status.say(f"{task} … {done / total:.0%}", "muted")

    def on_planned(self, text: str) -> None:
        self.status.say("")
        self.answer.setPlainText(text)

    def _start(self) -> None:
        aim = {
            "effect": self.effect.value(),
            "power": self.power.value() / 100,
            "window": self.seconds.value() or None,
            "method": self._analysis.decoder.currentData() or "",
        }
        self.job.start(work.plan, self._path, aim, self._analysis.settings.currentData())
        self.answer.clear()
        self.on_progress("Starting", 0, 1)
        self._enable()

    def _cancel(self) -> None:
        self.job.cancel()
        self.status.say("Cancelled.", "warning")

    def _enable(self) -> None:
        if self._shared.running and self.job.busy:  # the session needs the processor
            self._cancel()
        self.plan.setEnabled(bool(self._path) and not (self.job.busy or self._shared.running))
        self.cancel.setEnabled(self.job.busy)


def _number(value: float, lowest: float, highest: float, unit: str) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setDecimals(0 if unit == "%" else 1)
    box.setRange(lowest, highest)
    box.setValue(value)
    box.setSuffix(unit)
    return box
