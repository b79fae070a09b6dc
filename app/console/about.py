"""What `aadlab doctor` prints, in a window from which it can be copied."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from ... import __version__
from ..doctor import diagnosis
from .jobs import FileWorker
from .widgets import Label, button, column, row


class AboutDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"About aadlab {__version__}")
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.resize(640, 560)
        self.status = Label("Paste this into a bug report. It holds no participant's data.")
        self.facts = QPlainTextEdit()
        self.facts.setReadOnly(True)
        self.facts.setPlaceholderText("Looking at this computer …")
        self.copy = button("Copy", self._copy, main=True)
        buttons = row(None, button("Close", self.close), self.copy)
        self.setLayout(column(self.status, self.facts, buttons))
        self._worker = FileWorker(self, self.status.complain)

    def look_and_show(self) -> None:
        self.facts.clear()
        self.copy.setEnabled(False)
        self._worker.run(diagnosis, self._show)
        self.show()

    def _show(self, facts: str) -> None:
        self.facts.setPlainText(facts)
        self.copy.setEnabled(True)

    def _copy(self) -> None:
        self.facts.selectAll()
        self.facts.copy()
