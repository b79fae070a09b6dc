"""The booth's certificate, to read and to print."""

from pathlib import Path

from PyQt6.QtCore import QBuffer
from PyQt6.QtGui import QPageSize, QPdfWriter, QTextDocument
from PyQt6.QtPrintSupport import QPrintDialog, QPrinter
from PyQt6.QtWidgets import QFileDialog, QTextBrowser

from ....protocols.errors import UserError
from ....protocols.files.outputs import write_output
from ...certificate import FILE, certificate_page, write_certificate
from ..shared_state import SharedState
from ..widgets import button, row
from .step import AssistantStep

ADVICE = "What was measured and when, and what was skipped. Print it, and keep it in the booth."


class CertificateStep(AssistantStep):
    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self.page = QTextBrowser()
        self.page.setStyleSheet("QTextBrowser { background: white; color: black }")
        printing = button("Print …", self._print, main=True)
        self.lay_out(ADVICE, self.page, row(printing, button("Save as PDF …", self._ask_pdf), None))

    def enter(self) -> None:
        self.page.setHtml(self._html())
        try:
            write_certificate(self.folder)
            self.status.say(f"It is also in the study's folder, as {FILE}.", "muted")
        except (UserError, OSError) as error:
            self.status.complain(f"Not saved. {error}")

    def save_pdf(self, path: Path) -> None:
        page = QBuffer()
        page.open(QBuffer.OpenModeFlag.WriteOnly)
        writer = QPdfWriter(page)
        writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        self._document().print(writer)
        try:
            write_output(path, page.data().data())
        except (UserError, OSError) as error:
            self.status.complain(f"Not saved. {error}")
            return
        self.status.say(f"Saved as {path}.", "good")

    def _html(self) -> str:
        return certificate_page(self.booth, self.folder.name)

    def _document(self) -> QTextDocument:
        document = QTextDocument()
        document.setHtml(self._html())
        return document

    def _print(self) -> None:
        printer = QPrinter()
        if QPrintDialog(printer, self).exec():
            self._document().print(printer)

    def _ask_pdf(self) -> None:
        proposed = str((self.folder / FILE).with_suffix(".pdf"))
        if name := QFileDialog.getSaveFileName(self, "Save the certificate", proposed, "*.pdf")[0]:
            self.save_pdf(Path(name))
