"""Fit the cap. It needs no participant yet, and records nothing."""

from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QCheckBox, QWidget

from .scalp import Scalp
from .shared_state import SharedState
from .traces import Traces
from .widgets import Choice, Label, button, column, holding, row, scrolling

SCALES = (10, 20, 40, 80, 200, 500, 2000)  # µV between two traces


class CapPage(QWidget):
    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared = shared
        self.verdict, self.advice = Label(size=1.2), Label()
        self.scale = Choice()
        self.scale.offer({f"{each} µV": each for each in SCALES}, shared.eeg.microvolts)
        self.scale.activated.connect(self._rescale)
        self.simulate = QCheckBox("Rehearse (simulated)")
        self.simulate.clicked.connect(self._rehearse)
        self.again = button("Look for the amplifier again", self._watch)
        self.next = button("Go to the intake", lambda: shared.go.emit("Participant"), main=True)
        texts = scrolling()
        texts.setWidget(holding(column(self.verdict, self.advice, None), 4))
        scaling = Label("Between the traces:", wrap=False), self.scale
        bottom = row(*scaling, self.simulate, None, self.again, self.next)
        top = row(texts, Scalp(shared.eeg), grow=[2, 3])
        self.setLayout(column(top, Traces(shared.eeg), bottom, grow=[3, 2]))
        shared.eeg.judged.connect(self._show)
        shared.eeg.job.failed.connect(self._fail)
        shared.changed.connect(self._enable)

    def showEvent(self, a0: QShowEvent | None) -> None:
        if not (self._shared.eeg.job.busy or self._shared.running):
            self._watch()

    def hideEvent(self, a0: QHideEvent | None) -> None:
        """The checklist and the session each start the monitor that they need."""
        if not (self._shared.plan or self._shared.running or (a0 and a0.spontaneous())):
            self._shared.eeg.stop()

    def _watch(self) -> None:
        if self._shared.folder:
            self._shared.eeg.watch(self._shared.folder, None, self._shared.simulate)
            self.verdict.say("Looking for the amplifier …", "muted")

    def _rehearse(self, is_ticked: bool) -> None:
        self._shared.update(simulate=is_ticked, plan=None)
        self._watch()

    def _rescale(self) -> None:
        self._shared.eeg.microvolts = self.scale.currentData()
        self._shared.eeg.moved.emit()

    def _fail(self, message: str) -> None:
        self.verdict.say("There is no EEG", "fault")
        self.advice.say(message)

    def _show(self) -> None:
        eeg = self._shared.eeg
        self.advice.say("\n\n".join(eeg.advice))
        if eeg.states:
            count = f"{eeg.states.count('good')} of {len(eeg.states)} electrodes are good"
            self.verdict.say(count, "warning" if eeg.advice else "good")
        else:
            self.verdict.say("Listening …" if eeg.channels else "", "muted")

    def _enable(self) -> None:
        self.simulate.setChecked(self._shared.simulate)
        for part in (self.simulate, self.again, self.next):
            part.setEnabled(not self._shared.running)
