"""How order, side and material are spread so far, and replacing someone who has dropped out."""

from PyQt6.QtWidgets import QGridLayout, QLineEdit, QWidget

from ...protocols.design import DesignTable
from ...protocols.session.balance import balance_tables, replace_participant
from ...protocols.session.progress import ids_in_use, next_pseudonym
from ...protocols.study import load_study
from .consent import program_of, with_consent
from .jobs import FileWorker
from .shared_state import SharedState
from .widgets import Choice, Label, Table, button, column, confirm, row

N_TABLES = 4


class BalanceTab(QWidget):
    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared, self.status = shared, Label()
        self._file_worker = FileWorker(self, self.status.complain)
        self.tables = [(Label(size=1.001), Table([""])) for _ in range(N_TABLES)]
        grid = QGridLayout()
        for index, parts in enumerate(self.tables):
            grid.addLayout(column(*parts), index % 2, index // 2)
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 3)
        self.dropped, self.replacement = Choice(), QLineEdit()
        self.replacement.setMaximumWidth(140)
        self.replace = button("Replace", self._ask)
        who = Label("Dropped out:", wrap=False), self.dropped
        new = Label("New ID:", wrap=False), self.replacement
        replacing = row(*who, *new, self.replace, self.status, grow=[0] * 5 + [1])
        self.setLayout(column(grid, replacing, grow=[1]))

    def refresh(self) -> None:
        if folder := self._shared.folder:
            self.dropped.offer({name: name for name in ids_in_use(folder)}, None)
            self.replacement.setText(next_pseudonym(folder))
            self.replace.setEnabled(self.dropped.count() > 0)
            self._file_worker.run(lambda: balance_tables(folder), self._show)

    def _show(self, tables: list[DesignTable]) -> None:
        for (label, table), (title, columns, rows) in zip(self.tables, tables, strict=True):
            label.say(title)
            table.set_columns(columns)
            table.fill(rows)

    def _ask(self) -> None:
        folder, old, new = self._shared.folder, self.dropped.currentText(), self.replacement.text()
        assert folder is not None

        def replaced(_: None) -> None:
            self.status.say(f"{new} takes the place of {old}.", "good")
            self._shared.update(plan=None)
            self.refresh()

        def replace() -> None:
            self._file_worker.run(
                lambda: replace_participant(load_study(folder), old, new), replaced
            )

        question = f"Give {new} the order, sides and materials of {old}? The data of {old} stay."
        confirm(self, question, "Replace", lambda: with_consent(self, program_of(folder), replace))
