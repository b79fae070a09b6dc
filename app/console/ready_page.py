"""The checklist, and a look at the EEG."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QCheckBox, QGridLayout, QWidget

from ...paradigm.amplifier_check import RATE_ERROR
from ...paradigm.messages import Progressed
from ...protocols.plan import Plan
from ...protocols.session.progress import unfinished
from ..precautions import VOLUME_IS_LOW
from . import work
from .consent import program_of, with_consent
from .jobs import Job
from .messages import ChecklistRow, Surveyed
from .scalp import Scalp
from .shared_state import SharedState
from .traces import Traces
from .widgets import (
    SIGNS,
    Choice,
    Label,
    button,
    column,
    confirm,
    first_few,
    holding,
    row,
    scrolling,
)

TOPICS = ("materials", "sound card", "calibration", "levels", "screens", "EEG", "disk")
ANSWERING = {
    "participant": "The participant types the answers",
    "experimenter": "I type the spoken answers",
    "paper": "Questionnaires are on paper",
}


class ReadyPage(QWidget):
    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared = shared
        self.checks: dict[str, ChecklistRow] = {}
        self.job = Job(self)
        self.job.on(Progressed, self.on_progress)
        self.job.on(Surveyed, self.on_checked)
        self.status = Label()
        self.rows = {topic: (Label(size=1.2, wrap=False), Label()) for topic in TOPICS}
        grid = QGridLayout()
        grid.setColumnStretch(2, 1)
        grid.setColumnMinimumWidth(0, 20)
        grid.setSpacing(10)
        for down, (topic, (sign, text)) in enumerate(self.rows.items()):
            name = Label(topic[0].upper() + topic[1:], size=1.001, wrap=False)
            for across, part in enumerate((sign, name, text)):
                part.setAlignment(Qt.AlignmentFlag.AlignTop)
                grid.addWidget(part, down, across)
        checklist = scrolling()
        checklist.setWidget(holding(column(grid, None), 4))

        self.simulate = QCheckBox("Rehearse (simulated)")
        self.simulate.clicked.connect(lambda on: (shared.update(simulate=on), self.check()))
        self.aloud = QCheckBox("aloud")
        self.aloud.clicked.connect(self._ask_aloud)
        self.resume = QCheckBox("Continue the unfinished session")
        self.resume.clicked.connect(lambda on: (shared.update(resume=on), self.check()))
        self.answering = Choice(ANSWERING.values())
        self.answering.setMinimumContentsLength(26)
        self.answering.currentIndexChanged.connect(
            lambda at: shared.update(answering=list(ANSWERING)[at])
        )
        self.visit = Choice()
        self.visit.hide()
        self.visit.activated.connect(self._choose_visit)
        self.again = button("Check again", self.check)
        self.next = button("Go to the run", lambda: shared.go.emit("Run"), main=True)
        left = column(checklist, self.status, grow=[1])
        bottom = row(
            self.resume,
            self.visit,
            self.simulate,
            self.aloud,
            self.answering,
            None,
            self.again,
            self.next,
        )
        self.setLayout(
            column(row(left, Scalp(shared.eeg), grow=[1]), Traces(shared.eeg), bottom, grow=[3, 2])
        )
        self.job.failed.connect(self.status.complain)
        shared.eeg.job.failed.connect(self.status.complain)
        shared.eeg.judged.connect(self._show)
        shared.changed.connect(self._enable)

    def showEvent(self, a0: QShowEvent | None) -> None:
        if not (self._shared.plan or self._shared.running):
            self.check()

    def check(self) -> None:
        shared = self._shared
        self.checks = {}
        shared.eeg.stop()
        shared.update(plan=None)
        self.resume.setVisible(
            shared.resume or bool(shared.folder and unfinished(shared.folder, shared.participant))
        )
        self.status.say("Nothing is checked until you let the study's paradigm run.", "warning")
        with_consent(self, program_of(shared.folder), self._start_check)

    def _start_check(self) -> None:
        shared = self._shared
        self.status.say("Checking …", "muted")
        who = shared.folder, shared.participant or "check", shared.simulate
        self.job.start(work.check, *who, shared.resume, shared.visit)

    def on_progress(self, task: str, done: float, total: float) -> None:
        self.status.say(f"{task}: {done:.0f} of {total:.0f}", "muted")

    def on_checked(
        self, checks: list[ChecklistRow], plan: Plan | None, eeg_is_there: bool, n_visits: int
    ) -> None:
        shared = self._shared
        visits = {f"Visit {number}": number for number in range(1, n_visits + 1)}
        self.visit.offer({"The next visit": 0, **visits}, shared.visit)
        self.visit.setVisible(n_visits > 1)
        self.checks = {check.topic: check for check in checks}
        if (eeg_is_there or shared.simulate) and shared.folder and not shared.running:
            shared.eeg.watch(shared.folder, None, shared.simulate)
        if any(check.state == "fault" for check in checks):
            self.status.complain(
                "Fix what is marked, under Study, Materials or Booth, and check again."
            )
        elif not shared.participant:
            self.status.say("The booth is ready. Fill in the Participant page next.", "warning")
        else:
            self.status.say("Ready.", "good")
            shared.update(plan=plan)
        self._enable()
        self._show()

    def _show(self) -> None:
        eeg = self._shared.eeg
        for topic, (sign, label) in self.rows.items():
            _, state, text = self.checks.get(topic, (topic, "", "…"))
            if topic == "EEG" and state != "fault" and eeg.states:
                text += (
                    f". Measured: {eeg.measured_rate:.1f} Hz, of a nominal {eeg.nominal_rate:g}."
                )
                bad = [
                    f"{n} ({s})"
                    for n, s in zip(eeg.channels, eeg.states, strict=True)
                    if s != "good"
                ]
                if bad:
                    text += f"\nLook at: {', '.join(first_few(bad, 8))}"
                if eeg.advice:
                    text += "\nThe Cap page says what to do."
                if eeg.advice or abs(eeg.measured_rate / eeg.nominal_rate - 1) > RATE_ERROR:
                    state = "warning"
            sign.say(SIGNS.get(state, ""), state)
            label.say(text, "fault" if state == "fault" else "")

    def _choose_visit(self) -> None:
        self._shared.update(visit=self.visit.currentData(), resume=False)
        self.check()

    def _ask_aloud(self, is_ticked: bool) -> None:
        self._shared.update(aloud=False)
        if is_ticked:
            confirm(self, VOLUME_IS_LOW, "Yes, play aloud", lambda: self._shared.update(aloud=True))

    def _enable(self) -> None:
        calibration = self.checks.get("calibration")
        is_uncalibrated = calibration is not None and calibration.state != "good"
        self.aloud.setVisible(self._shared.simulate and is_uncalibrated)
        self.aloud.setChecked(self._shared.aloud)
        self.answering.setCurrentIndex(list(ANSWERING).index(self._shared.answering))
        self.simulate.setChecked(self._shared.simulate)
        self.next.setEnabled(self._shared.plan is not None)
        self.resume.setChecked(self._shared.resume)
        for part in (
            self.resume,
            self.visit,
            self.simulate,
            self.aloud,
            self.answering,
            self.again,
        ):
            part.setEnabled(not self._shared.running)
