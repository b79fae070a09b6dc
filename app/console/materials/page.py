"""Bring materials in, by a file chooser or by dropping them, and work on them in tabs."""

from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QDragEnterEvent, QDropEvent, QHideEvent, QShowEvent
from PyQt6.QtWidgets import (
    QFileDialog,
    QLineEdit,
    QPlainTextEdit,
    QProgressBar,
    QTabWidget,
    QWidget,
)

from ....protocols.roles import SOUNDS
from ....protocols.session.progress import next_pseudonym
from ...materials.adding import UNUSED
from ..consent import program_of, with_consent
from ..shared_state import SharedState
from ..widgets import Choice, Label, button, colour, column, row
from . import work
from .matrix_list import MatrixListTab
from .phrases import PhrasesTab
from .reading_text import ReadingTextTab
from .recordings import RecordingsTab
from .session import SessionTab
from .workbench import Workbench

INVITATION = "Drop recordings, videos, tables or a text here. The originals are never changed."


class MaterialsPage(QWidget):
    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared = shared
        self.bench = bench = Workbench(shared, self)
        self.use, self.bar, self.status = Choice(), QProgressBar(), QPlainTextEdit()
        self.use.setMinimumContentsLength(16)
        self.voice = QLineEdit()
        self.voice.setPlaceholderText("For chapters: their talker's name")
        self.voice.setFixedWidth(240)
        self.voice.hide()
        self.status.setReadOnly(True)
        self.status.setFrameShape(QPlainTextEdit.Shape.NoFrame)
        self.status.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 12)
        self.recordings, self.reading = RecordingsTab(bench), ReadingTextTab(bench)
        self.matrix, self.phrases = MatrixListTab(bench), PhrasesTab(bench)
        self.session = SessionTab(bench)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.recordings, "Recordings")
        self.tabs.addTab(self.reading, "Reading text")
        self.tabs.addTab(self.matrix, "Matrix list")
        self.tabs.addTab(self.phrases, "Instructions")
        self.tabs.addTab(self.session, "Session and preview")
        self.choose_files = button("Add files …", self._ask_files, main=True)
        self.choose_folder = button("Add a folder …", self._ask_folder)
        self.cancel = button("Cancel", self._cancel)
        adding = (
            self.choose_files,
            self.choose_folder,
            Label("as", wrap=False),
            self.use,
            self.voice,
        )
        top = row(*adding, None, self.bar, self.cancel, grow=[0] * 6 + [3])
        self.setLayout(column(top, self.tabs, self.status, grow=[0, 1]))
        self.setAcceptDrops(True)
        self._lock(False)

        bench.said.connect(self._say)
        bench.advanced.connect(self._advance)
        bench.locked.connect(self._lock)
        bench.loaded.connect(self._offer)
        shared.changed.connect(self._follow)

    def add(self, paths: Sequence[Path]) -> None:
        self.bench.change(work.add, paths, self.use.currentData() or "", self.voice.text())

    def showEvent(self, a0: QShowEvent | None) -> None:
        is_uncovered = a0 is not None and a0.spontaneous()  # the window was merely minimised
        if (folder := self._shared.folder) and not (self._shared.running or is_uncovered):
            self.tabs.setEnabled(False)
            self.session.participant.setText(self._shared.participant or next_pseudonym(folder))
            self.bench.participant = self.session.participant.text()
            self._say("Nothing is shown until you let the study's paradigm run.", "warning")
            with_consent(self, program_of(folder), self._load)

    def hideEvent(self, a0: QHideEvent | None) -> None:
        self.bench.silenced.emit()

    def dragEnterEvent(self, a0: QDragEnterEvent | None) -> None:
        if a0 and _dropped(a0) and self.tabs.isEnabled():
            a0.setDropAction(Qt.DropAction.CopyAction)  # or a file manager may delete the originals
            a0.accept()

    def dropEvent(self, a0: QDropEvent | None) -> None:
        if a0 and (paths := _dropped(a0)):
            a0.setDropAction(Qt.DropAction.CopyAction)
            a0.accept()
            self.add(paths)

    def _load(self) -> None:
        self._say(INVITATION, "muted")
        self.bench.change()

    def _offer(self) -> None:
        roles = self.bench.inventory.roles
        uses = {role.name: role.name for role in roles if role.kind in (*SOUNDS, "room")}
        self.use.offer({"what is missing": "", **uses, "not used yet": UNUSED}, "")
        self.voice.clear()  # or the next book would silently join this one
        self.voice.setVisible(any(role.has_chapters for role in roles))
        for tab, kind in ((self.reading, "text"), (self.matrix, "sentences")):
            self.tabs.setTabVisible(self.tabs.indexOf(tab), any(r.kind == kind for r in roles))

    def _say(self, text: str, tone: str) -> None:
        self.status.setPlainText(text)
        self.status.setStyleSheet(f"color: {colour(tone).name()}; background: transparent")

    def _advance(self, task: str, share: float) -> None:
        self.bar.setFormat(task.replace("%", "\N{FULLWIDTH PERCENT SIGN}"))
        self.bar.setValue(round(100 * share))

    def _lock(self, is_locked: bool) -> None:
        for part in (self.tabs, self.choose_files, self.choose_folder, self.use):
            part.setEnabled(not is_locked)
        for part in (self.bar, self.cancel):
            part.setVisible(is_locked)
        self._advance("Reading the materials", 0)

    def _cancel(self) -> None:
        self.bench.cancel()
        self.bench.change()
        self._say("Cancelled. What was copied stays. Add the files again to use them.", "warning")

    def _follow(self) -> None:
        self.setEnabled(not self._shared.running)
        if self._shared.running:  # the session needs the sound card and the processor
            self.bench.silenced.emit()
            self.bench.cancel()

    def _ask_files(self) -> None:
        if names := QFileDialog.getOpenFileNames(self, "Add to the study's materials")[0]:
            self.add([Path(name) for name in names])

    def _ask_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Add all that a folder holds"):
            self.add([Path(name)])


def _dropped(event: QDropEvent) -> list[Path]:
    data = event.mimeData()
    return [Path(url.toLocalFile()) for url in (data.urls() if data else ()) if url.isLocalFile()]
