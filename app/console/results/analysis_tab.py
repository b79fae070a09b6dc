"""Analyse, open the report, and export a study's answers."""

from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QCheckBox, QFileDialog, QPlainTextEdit, QProgressBar, QWidget

from ....paradigm.messages import Progressed
from ....protocols.errors import UserError
from ....protocols.study import STUDY_FILE
from ..consent import with_consent
from ..jobs import Job
from ..messages import Analysed, AnswersExported
from ..shared_state import SharedState
from ..widgets import Choice, Label, button, column, row
from ..work import export_answers
from . import work
from .decoder_choice import DecoderChoice
from .table_settings import TableSettingsDialog, settings_file

OWN_SETTINGS = "Settings from a file …"


class AnalysisTab(QWidget):
    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared = shared
        self._path: Path | None = None
        self.report: Path | None = None
        self.settings = Choice()
        self.settings.setMinimumContentsLength(24)
        self.settings.textActivated.connect(self._ask_for_settings)
        self.edit = button("Change the settings …", self._edit_settings)
        self.editor: TableSettingsDialog | None = None
        self.encoding = QCheckBox("with responses to the features of speech (encoding)")
        self._export = button("Export the answers …", self._ask_export)
        self.remarks = QCheckBox("with typed remarks")
        self.job, self.exporting = Job(self), Job(self)
        self.job.on(Progressed, self.on_progress)
        self.job.on(Analysed, self.on_analysed)
        self.exporting.on(AnswersExported, self.on_exported)
        self.analyse = button("Analyse", self.begin, main=True)
        self.decoder = DecoderChoice()
        self.cancel = button("Cancel", self._cancel)
        self.open = button("Open the report", self._open)
        self.bar, self.status, self.headline = QProgressBar(), Label(), Label(size=1.15)
        self.notes = QPlainTextEdit()
        self.notes.setReadOnly(True)
        self.notes.setPlaceholderText(
            "The main tests appear here, and what the analysis left out or wants you to know."
        )
        top = row(
            self.analyse, self.decoder, self.settings, self.bar, self.cancel, grow=[0, 0, 0, 1]
        )
        bottom = row(self.open, self._export, self.remarks, None)
        self.setLayout(
            column(
                top,
                row(self.encoding, None, self.edit),
                self.status,
                self.headline,
                self.notes,
                bottom,
            )
        )
        self.job.failed.connect(self._failed)
        self.exporting.failed.connect(self.status.complain)
        self.decoder.failed.connect(self.status.complain)
        self.job.ended.connect(self._enable)
        shared.changed.connect(self._enable)

    def choose(self, path: Path | None) -> None:
        """A study, a trial table or a BIDS data set."""
        self.job.cancel()
        self._path, is_study = path, path == self._shared.folder
        self.report = path / "results" / "report.html" if path and is_study else None
        options: dict[str, Path | None] = {
            "Its own settings" if is_study else "The default settings": None
        }
        if self._shared.folder and not is_study:
            options["The open study's settings"] = self._shared.folder / STUDY_FILE
        self.settings.offer(options | {OWN_SETTINGS: None}, None)
        if path and not is_study and settings_file(path).is_file():
            self.use_settings(settings_file(path))
        self.edit.setVisible(bool(path) and not is_study)
        self.bar.reset()
        self.notes.clear()
        for label in (self.status, self.headline):
            label.say("")
        self._enable()

    def use_settings(self, path: Path) -> None:
        known = [self.settings.itemData(index) for index in range(self.settings.count())]
        index = known.index(path) if path in known else len(known) - 1
        if path not in known:
            self.settings.insertItem(index, f"Settings of {path.name}", path)
        self.settings.setCurrentIndex(index)

    def begin(self) -> None:
        with_consent(self, self.decoder.program, self._start)

    def export_to(self, path: Path) -> None:
        self.status.say("Exporting …", "muted")
        self.exporting.start(export_answers, self._shared.folder, path, self.remarks.isChecked())

    def on_progress(self, task: str, done: float, total: float) -> None:
        self.status.say(f"{task} …", "muted")
        self.bar.setValue(round(100 * done / total))

    def on_analysed(
        self, headline: str, notes: list[str], report: Path, findings: list[str]
    ) -> None:
        self.report, warnings = report, [note for note in notes if note.startswith("Warning")]
        where = f"The report, its tables and its figures are in {report.parent}."
        if warnings:
            self.status.say(f"{where} Read the warning below first.", "fault")
        else:
            self.status.say(where, "good")
        self.headline.say(headline)
        self.notes.setPlainText("\n\n".join([*warnings, *findings, *notes[len(warnings) :]]))

    def on_exported(self, path: Path, n_answers: int) -> None:
        self.status.say(f"Answers in {path}: {n_answers}.", "good")

    def _start(self) -> None:
        methods = self.decoder.methods
        if self.encoding.isChecked():
            methods = [*(methods or ["default"]), "encoding"]
        self.job.start(work.analyze, self._path, methods, self.settings.currentData())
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
        self.analyse.setEnabled(bool(self._path) and not (self.job.busy or self._shared.running))
        for part in (self._export, self.remarks):
            part.setEnabled(bool(self._path) and self._path == self._shared.folder)
        self.cancel.setEnabled(self.job.busy)
        self.open.setEnabled(bool(self.report and self.report.is_file()) and not self.job.busy)

    def _ask_for_settings(self, text: str) -> None:
        if text == OWN_SETTINGS:
            self.settings.setCurrentIndex(0)
            if name := QFileDialog.getOpenFileName(self, "Choose settings", "", "TOML (*.toml)")[0]:
                self.use_settings(Path(name))

    def _edit_settings(self) -> None:
        assert self._path is not None
        try:
            self.editor = TableSettingsDialog(self, path := settings_file(self._path))
        except (UserError, OSError) as error:
            self.status.complain(f"The settings cannot be saved beside the recordings. {error}")
            return
        self.use_settings(path)
        self.editor.open()

    def _ask_export(self) -> None:
        suggestion = str((self._shared.folder or Path()) / "answers.csv")
        if name := QFileDialog.getSaveFileName(
            self, "Export the answers", suggestion, "CSV (*.csv)"
        )[0]:
            self.export_to(Path(name))
