"""Analyse the study, open its report, and export its answers."""

from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QFileDialog, QPlainTextEdit, QProgressBar, QWidget

from . import work
from .consent import with_consent
from .decoder_choice import DecoderChoice
from .jobs import Job
from .shared_state import SharedState
from .widgets import Label, button, column, row


class ResultsPage(QWidget):
    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared = shared
        self.job, self.exporting = Job(self), Job(self)
        self.analyse = button("Analyse the study", self.begin, main=True)
        self.decoder = DecoderChoice()
        self.cancel = button("Cancel", self._cancel)
        self.open = button("Open the report", self._open)
        self.bar, self.status, self.headline = QProgressBar(), Label(), Label(size=1.15)
        self.notes = QPlainTextEdit()
        self.notes.setReadOnly(True)
        self.notes.setPlaceholderText(
            "What the analysis left out, or wants you to know, appears here."
        )
        top = row(self.analyse, self.decoder, self.bar, self.cancel, grow=[0, 0, 1])
        bottom = row(self.open, button("Export the answers …", self._ask_export), None)
        self.setLayout(column(top, self.status, self.headline, self.notes, bottom))
        self.job.failed.connect(self._failed)
        self.exporting.failed.connect(self.status.complain)
        self.decoder.failed.connect(self.status.complain)
        self.job.ended.connect(self._enable)
        shared.changed.connect(self._enable)

    @property
    def report(self) -> Path:
        return (self._shared.folder or Path()) / "results" / "report.html"

    def begin(self) -> None:
        with_consent(self, self.decoder.program, self._start)

    def export_to(self, path: Path) -> None:
        self.status.say("Exporting …", "muted")
        self.exporting.start(work.export_answers, self._shared.folder, path)

    def on_progress(self, task: str, done: float, total: float) -> None:
        self.status.say(f"{task} …", "muted")
        self.bar.setValue(round(100 * done / total))

    def on_analysed(self, headline: str, notes: list[str]) -> None:
        self.status.say(f"The report and its tables are in {self.report.parent}.", "good")
        self.headline.say(headline)
        self.notes.setPlainText("\n\n".join(notes))

    def on_exported(self, path: Path, n_answers: int) -> None:
        self.status.say(f"Answers in {path}: {n_answers}.", "good")

    def _start(self) -> None:
        self.job.start(work.analyze, self._shared.folder, self.decoder.methods)
        self.headline.say("")
        self.notes.clear()
        self.on_progress("Starting", 0, 1)
        self._enable()

    def _failed(self, message: str) -> None:
        self.status.say("The analysis did not finish.", "fault")
        self.notes.setPlainText(message)

    def _cancel(self) -> None:
        self.job.cancel()
        self.bar.reset()
        self.status.say("Cancelled.", "warning")

    def _open(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.report))):
            self.status.complain(f"No browser opened. Open {self.report} in one yourself.")

    def _enable(self) -> None:
        if self._shared.running and self.job.busy:  # the session needs the processor
            self._cancel()
        self.analyse.setEnabled(not (self.job.busy or self._shared.running))
        self.cancel.setEnabled(self.job.busy)
        self.open.setEnabled(self.report.is_file() and not self.job.busy)

    def _ask_export(self) -> None:
        suggestion = str((self._shared.folder or Path()) / "answers.csv")
        if name := QFileDialog.getSaveFileName(
            self, "Export the answers", suggestion, "CSV (*.csv)"
        )[0]:
            self.export_to(Path(name))
