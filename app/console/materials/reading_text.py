"""Edit the text that the participant reads, beside the questions about it."""

from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QHideEvent
from PyQt6.QtWidgets import QPlainTextEdit, QWidget

from ....protocols.tasks.reading import paginate
from ...materials.documents import reading_text, save_reading_text
from ..widgets import Label, column
from .questions import QuestionsEditor
from .workbench import QUIET_MS, Workbench


class ReadingTextTab(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.text, self.pages = QPlainTextEdit(), Label(tone="muted")
        self.text.setPlaceholderText("Type or paste the text, with empty lines between paragraphs.")
        self.questions = QuestionsEditor(bench, None)
        self.setLayout(column(self.text, self.pages, self.questions, grow=[3, 0, 1]))
        self.unsaved = QTimer(self)
        self.unsaved.setSingleShot(True)
        self.unsaved.timeout.connect(self._save)
        self.text.textChanged.connect(lambda: self.unsaved.start(QUIET_MS))
        bench.loaded.connect(self._load)
        bench.about_to_change.connect(self._save_if_edited)

    def hideEvent(self, a0: QHideEvent | None) -> None:
        self._save_if_edited()

    def _load(self) -> None:
        if role := self._bench.role("text"):
            self.text.setEnabled(False)  # for good, if it cannot be read: nothing overwrites it
            self.questions.setVisible(bool(role.topic))
            self.questions.show_topic(role.topic)
            self._bench.read(reading_text, self._show)

    def _show(self, text: str) -> None:
        self.text.setPlainText(text)
        self.text.setEnabled(True)
        self.unsaved.stop()
        self._count()

    def _count(self) -> None:
        self.pages.say(f"Pages on the screen: {len(paginate(self.text.toPlainText()))}", "muted")

    def _save_if_edited(self) -> None:
        if self.unsaved.isActive():
            self._save()

    def _save(self) -> None:
        self.unsaved.stop()
        self._count()
        text = self.text.toPlainText()
        self._bench.save(lambda study: save_reading_text(study, text))
