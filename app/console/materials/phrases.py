"""Reword or translate what the participant reads."""

from PyQt6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from ....protocols.phrases import default_phrases
from ....protocols.protocol import StudySettings
from ....protocols.study import STUDY_FILE, Study
from ....protocols.study.editing import Keys
from ...materials.draft import save
from ..widgets import Label, Table, button, column, row
from .workbench import Workbench

HINT = (
    "Any script can be typed here. For a language that aadlab does not have, translate every "
    "phrase, and then give its name. A word in {braces} is filled in."
)


class PhrasesTab(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._defaults: dict[str, str] = {}
        self._own: dict[str, str] = {}
        self.table, self.default = Table(["Phrase", "Whose", "Text"]), Label(tone="muted")
        self.table.itemSelectionChanged.connect(self._select)
        self.text, self.language = QPlainTextEdit(), QLineEdit()
        self.text.setPlaceholderText("The study's own wording. Leave it empty for aadlab's.")
        self.language.setMaximumWidth(90)
        self.language.editingFinished.connect(self._save_language)
        self.store = button("Save and go to the next", self._save, main=True)
        top = row(
            Label("Language", wrap=False), self.language, Label(HINT, "muted"), grow=[0, 0, 1]
        )
        editing = column(self.default, self.text, row(None, self.store), grow=[0, 1])
        self.setLayout(column(top, row(self.table, editing, grow=[3, 2]), grow=[0, 1]))
        bench.loaded.connect(lambda: self._load(0))

    def _load(self, selected: int) -> None:
        self._bench.read(lambda study: study.settings, lambda read: self._show(read, selected))

    def _show(self, settings: StudySettings, selected: int) -> None:
        texts, self._own = settings.default_texts, settings.text
        self._defaults = default_phrases(texts, "en") | default_phrases(texts, settings.language)
        self.language.setText(settings.language)
        self.table.fill(
            [
                (name, "the study's" if name in self._own else "aadlab's", " ".join(text.split()))
                for name, text in (self._defaults | self._own).items()
            ]
        )
        self.table.selectRow(min(selected, len(self._defaults) - 1))
        self._select()

    def _name(self) -> str:
        return [*self._defaults, ""][self.table.currentRow()]

    def _select(self) -> None:
        self.default.say(self._defaults.get(self._name(), ""), "muted")
        self.text.setPlainText(self._own.get(self._name(), ""))

    def _save(self) -> None:
        if name := self._name():
            self._change(("text", name), self.text.toPlainText().strip() or None, step=1)

    def _save_language(self) -> None:
        if self.language.isModified():
            self.language.setModified(False)
            self._change(("language",), self.language.text().strip() or "en", step=0)

    def _change(self, keys: Keys, value: str | None, step: int) -> None:
        def saving(study: Study) -> str:
            save(study, {keys: value})
            return STUDY_FILE

        following = self.table.currentRow() + step
        self._bench.save(saving, then=lambda: self._load(following))
