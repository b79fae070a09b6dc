"""Test and calibrate each loudspeaker."""

from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QLineEdit, QWidget

from ...paradigm.calibration import parse_reading
from ...protocols.errors import UserError
from ...protocols.study import load_booth
from ...protocols.study.certificate import certificate_lines
from ..precautions import NOBODY_LISTENS
from . import work
from .jobs import Job
from .messages import NoiseStarted
from .precaution import Precaution
from .shared_state import SharedState
from .widgets import Label, Table, button, column, row

ADVICE = (
    "Select a loudspeaker and play the noise, with nobody in the booth. Hold the meter where the "
    "head will be, set to A weighting and slow. Leave every volume knob alone afterwards."
)


class Loudspeakers(QWidget):
    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared, self._names = shared, []
        self.job = Job(self)
        self.job.on(NoiseStarted, self.on_playing)
        self.table = Table(["Loudspeaker", "Output", "Calibration"])
        self.status = Label()
        self.reading = QLineEdit()
        self.reading.setPlaceholderText("reading in dB A")
        self.reading.returnPressed.connect(self._store)
        precaution = Precaution(self, NOBODY_LISTENS)
        self.play = button("Play noise", lambda: precaution.then(self._play))
        self.stop = button("Stop", lambda: self.job.send(None))
        self.store = button("Store the reading", self._store, main=True)
        controls = row(self.play, self.stop, self.reading, self.store, None)
        self.setLayout(column(Label(ADVICE), self.table, controls, self.status))
        shared.escape.connect(lambda: self.job.send(None))
        self.job.failed.connect(self.status.complain)
        self.job.ended.connect(self._refresh)
        self.job.ended.connect(lambda: shared.update(plan=None))

    def showEvent(self, a0: QShowEvent | None) -> None:
        self._refresh()

    def hideEvent(self, a0: QHideEvent | None) -> None:
        self.job.send(None)

    def on_playing(self) -> None:
        self.status.say(f"Noise is playing on {self._names[self.table.currentRow()]}.", "warning")
        self.reading.setFocus()

    def _play(self) -> None:
        self.job.start(work.noise, self._shared.folder, self._names[self.table.currentRow()])
        self.status.say("Opening the sound card …", "muted")
        self._enable()

    def _store(self) -> None:
        try:
            self.job.send(parse_reading(self.reading.text()))
        except ValueError as error:
            self.status.complain(str(error))

    def _refresh(self) -> None:
        if self.status.tone != "fault":
            self.status.say("")
        self.reading.clear()
        rows = []
        try:
            booth = load_booth(self._shared.folder) if self._shared.folder else None
        except UserError as error:
            booth = self.status.complain(str(error))
        for line in certificate_lines(booth) if booth else ():
            if booth and line.step == "Calibration":
                text = f"{line.date}: {line.found}" if line.date else "none"
                rows.append((line.title, booth.loudspeakers[line.title], text))
        self._names = [name for name, *_ in rows]
        selected = self.table.currentRow()
        self.table.fill(rows)
        self.table.selectRow(max(0, min(selected, len(rows) - 1)))
        self._enable()

    def _enable(self) -> None:
        for part in (self.stop, self.store, self.reading):
            part.setEnabled(self.job.busy)
        for part in (self.play, self.table):
            part.setEnabled(bool(self._names) and not self.job.busy)
