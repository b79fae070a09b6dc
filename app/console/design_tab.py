"""The study's design as a table, with its length and what it still needs."""

from pathlib import Path

from PyQt6.QtWidgets import QGridLayout, QSpinBox, QWidget

from ...paradigm.messages import Noted
from ...protocols.design import DesignTable
from . import work
from .consent import program_of, with_consent
from .jobs import Job
from .messages import DesignMade
from .widgets import Label, Table, button, colour, column, holding, row

MISSING = "Missing"


class DesignTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.length = Label()
        self.tables: list[Table] = []
        self.n_listeners, self.state = QSpinBox(), Label(tone="muted")
        self.n_listeners.setRange(1, 99)
        self.n_listeners.setValue(4)
        self.simulate = button("Try it with this many simulated listeners:", self._simulate)
        self._folder, self._body = Path(), QWidget()
        trying = row(self.simulate, self.n_listeners, self.state, grow=[0, 0, 1])
        self._layout = column(self.length, self._body, trying, grow=[0, 1])
        self.setLayout(self._layout)
        self.simulation = Job(self)
        self.simulation.on(Noted, lambda text: self.state.say(text, "muted"))
        self.simulation.failed.connect(self.state.complain)
        self.simulation.ended.connect(self._conclude)
        self.job = Job(self)
        self.job.on(DesignMade, self.on_design)
        self.job.failed.connect(self.length.complain)

    def refresh(self, folder: Path) -> None:
        self._folder = folder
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

    def _simulate(self) -> None:
        def start() -> None:
            self.simulation.start(work.simulate, self._folder, self.n_listeners.value())
            self.simulate.setEnabled(False)
            self.state.say("Preparing the sound. Nothing is played.", "muted")

        with_consent(self, program_of(self._folder), start)

    def _conclude(self) -> None:
        self.simulate.setEnabled(True)
        if self.state.text().startswith("Simulated"):
            self.state.say("The listeners are done. The Results page analyses them.", "good")


def _filled(table: DesignTable) -> Table:
    widget = Table(table.columns)
    widget.fill(table.rows)
    for down in range(len(table.rows)) if table.columns[-1] == MISSING else ():
        if item := widget.item(down, len(table.columns) - 1):
            item.setForeground(colour("good" if item.text() == "✓" else "fault"))
    return widget
