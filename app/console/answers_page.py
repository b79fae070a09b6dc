"""Enter paper questionnaires, and correct answers."""

from pathlib import Path

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QFileDialog, QLineEdit, QWidget

from ...paradigm.steps.questions import CHOICE_KEYS
from ...protocols.session import Session, session_folders
from ...protocols.session.answers import Answer, amend, import_sheet, parse_answer, read_answers
from .jobs import FileWorker
from .shared_state import SharedState
from .widgets import Choice, Label, Table, button, column, row

HINTS = {"rating": "0 to 100", "text": "Any text", "choice": "The number of a choice"}


class AnswersPage(QWidget):
    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared = shared
        self._session: Session | None = None
        self.answers: list[Answer] = []
        self.status, self.question, self.choices = Label(), Label(size=1.1), Label()
        self._file_worker = FileWorker(self, self.status.complain)
        self.sessions = Choice()
        self.sessions.setMinimumContentsLength(22)
        self.sessions.activated.connect(lambda: self._load(0))
        self.table = Table(["Trial", "Question", "Answer", "Earlier", "By"], wide=1)
        self.table.itemSelectionChanged.connect(self._select)
        self.table.clicked.connect(lambda: self.entry.setFocus())
        self.entry = QLineEdit()
        self.entry.returnPressed.connect(self._store)
        top = row(
            Label("Session", wrap=False),
            self.sessions,
            None,
            button("Import a spreadsheet …", self._ask_sheet),
        )
        typing = row(self.entry, button("Store", self._store, main=True))
        self.setLayout(
            column(top, self.table, self.question, self.choices, typing, self.status, grow=[0, 1])
        )

    def showEvent(self, a0: QShowEvent | None) -> None:
        if folder := self._shared.folder:
            self.status.say(
                "Enter stores an answer and moves on. Earlier values are kept.", "muted"
            )
            self._file_worker.run(lambda: sorted(session_folders(folder), key=_started), self._list)

    def import_from(self, path: Path) -> None:
        def imported(n: int) -> None:
            self.status.say(f"New answers stored: {n}.", "good")
            self._load(self.table.currentRow())

        folder = self._shared.folder or Path()
        self._file_worker.run(lambda: import_sheet(folder, path), imported)

    def _list(self, folders: list[Path]) -> None:
        self.sessions.clear()
        for folder in reversed(folders):
            self.sessions.addItem(f"{folder.parent.name[4:]}, {folder.name}", folder)
        self._load(0)

    def _load(self, selected: int) -> None:
        folder = self.sessions.currentData()

        def read() -> tuple[Session | None, list[Answer]]:
            return (session := Session(folder), read_answers(session)) if folder else (None, [])

        self._file_worker.run(read, lambda found: self._show(found[0], found[1], selected))

    def _show(self, session: Session | None, answers: list[Answer], selected: int) -> None:
        self._session, self.answers = session, answers
        rows = []
        for each in answers:
            *earlier, now = [
                "no answer" if value is None else str(value) for value in each.values
            ] or [""]
            rows.append(
                (each.trial or "", each.question.text, now, " | ".join(earlier), each.source)
            )
        self.table.fill(rows)
        if selected >= 0:
            self.table.selectRow(min(selected, len(rows) - 1))
        self._select()
        self.entry.setFocus()

    def _select(self) -> None:
        at = self.table.currentRow()
        self.entry.setEnabled(0 <= at < len(self.answers))
        if not self.entry.isEnabled():
            self.question.say("There are no questions here.")
            self.choices.say("")
            return
        question = self.answers[at].question
        keys = CHOICE_KEYS if question.form == "choice" else ("0", "100")
        self.question.say(question.text)
        self.choices.say(
            "      ".join(f"{k}: {text}" for k, text in zip(keys, question.choices, strict=False))
        )
        self.entry.setPlaceholderText(f"{HINTS.get(question.form, '')}, or - for no answer")

    def _store(self) -> None:
        at, text, session = self.table.currentRow(), self.entry.text().strip(), self._session
        if session is None or not self.entry.isEnabled():
            return
        answer = self.answers[at]
        question = answer.question
        if question.form == "choice":
            text = dict(zip(CHOICE_KEYS, question.choices, strict=False)).get(text, text)
        try:
            value = parse_answer(question, text)
        except ValueError as error:
            self.status.complain(str(error))
            return
        self.entry.clear()
        self.table.selectRow(min(at + 1, len(self.answers) - 1))  # at once, for a fast typist
        if text:
            self._file_worker.run(
                lambda: amend(session, answer.step, question.name, value), self._stored
            )

    def _stored(self, changed: bool) -> None:
        self.status.say("Stored." if changed else "That was the answer already.", "good")
        self._load(-1)

    def _ask_sheet(self) -> None:
        title, kinds = "Columns: participant, trial, name, value", "Tables (*.csv *.tsv *.xlsx)"
        if name := QFileDialog.getOpenFileName(self, title, str(self._shared.folder), kinds)[0]:
            self.import_from(Path(name))


def _started(folder: Path) -> float:
    return (folder / "session.json").stat().st_mtime
