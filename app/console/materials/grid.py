"""A table whose cells are typed into."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QTableWidget, QTableWidgetItem

from ...materials.documents import Cells
from ..widgets import Signal, Table


class CellGrid(Table):
    """It changes the rows that it is given in place."""

    edited = Signal()

    def __init__(self, columns: Sequence[str], wide: int, fixed: Sequence[str] = ()) -> None:
        super().__init__(columns, wide)
        self._fixed = fixed
        self.rows: list[Cells] = []
        self.columns = list(columns)
        self.setShowGrid(True)
        self.setTabKeyNavigation(True)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectItems)
        triggers = QTableWidget.EditTrigger
        self.setEditTriggers(
            triggers.DoubleClicked | triggers.AnyKeyPressed | triggers.EditKeyPressed
        )
        self.itemChanged.connect(self._take)

    @property
    def current(self) -> Cells | None:
        return self.rows[at] if 0 <= (at := self.currentRow()) < len(self.rows) else None

    def show_rows(self, rows: list[Cells], columns: Sequence[str] = ()) -> None:
        self.rows, self.columns = rows, list(columns or self.columns)
        self.blockSignals(True)
        self.set_columns([name.capitalize() for name in self.columns])
        self.fill([[row.get(name, "") for name in self.columns] for row in rows])
        for across, name in enumerate(self.columns):
            self.setColumnWidth(across, max(110, self.columnWidth(across)))
            for item in (self.item(down, across) for down in range(len(rows))):
                if item and name in self._fixed:
                    item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
        self.blockSignals(False)

    def _take(self, item: QTableWidgetItem) -> None:
        self.rows[item.row()][self.columns[item.column()]] = item.text().strip()
        self.edited.emit()
