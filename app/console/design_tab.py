"""The study's design as a table, with its length and what it still needs."""

from pathlib import Path

from PyQt6.QtWidgets import QGridLayout, QWidget

from ...protocols.design import DesignTable
from . import work
from .jobs import Job
from .messages import DesignMade
from .widgets import Label, Table, colour, column, holding

MISSING = "Missing"


class DesignTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.length = Label()
        self.tables: list[Table] = []
        self._body, self._layout = QWidget(), column(self.length)
        self._layout.addWidget(self._body, 1)
        self.setLayout(self._layout)
        self.job = Job(self)
        self.job.on(DesignMade, self.on_design)
        self.job.failed.connect(self.length.complain)

    def refresh(self, folder: Path) -> None:
        self.on_design("Reading the materials …", [])
        self.job.start(work.design, folder)

    def on_design(self, length: str, tables: list[DesignTable]) -> None:
        """The first table stands on the left, and the others one below the other."""
        self.length.say(length)
        self.tables, grid = [_filled(table) for table in tables], QGridLayout()
        for index, (table, widget) in enumerate(zip(tables, self.tables, strict=True)):
            titled = column(Label(table.title, size=1.001), widget)
            if index:
                grid.addLayout(titled, index - 1, 1)
                grid.setRowStretch(index - 1, 2 + min(6, len(table.rows)))
            else:
                grid.addLayout(titled, 0, 0, max(1, len(tables) - 1), 1)
        body = holding(grid)
        self._layout.replaceWidget(self._body, body)
        self._body.deleteLater()
        self._body = body


def _filled(table: DesignTable) -> Table:
    widget = Table(table.columns)
    widget.fill(table.rows)
    for down in range(len(table.rows)) if table.columns[-1] == MISSING else ():
        if item := widget.item(down, len(table.columns) - 1):
            item.setForeground(colour("good" if item.text() == "✓" else "fault"))
    return widget
