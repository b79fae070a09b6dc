"""Edit the questions about one material."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QWidget

from ....protocols.errors import UserError
from ....protocols.files.tables import Row
from ....protocols.tasks.questions import WRONG
from ...materials.documents import Cells
from ..widgets import Choice, Signal, button, column, row
from .grid import CellGrid
from .workbench import Workbench

FEWEST_WRONG = 3  # columns


class QuestionsEditor(QWidget):
    changed = Signal()

    def __init__(self, bench: Workbench, moment: Callable[[], float] | None) -> None:
        """`moment` gives the selected time in the sound, if the questions are about a sound."""
        super().__init__()
        self._bench, self._moment, self._topic = bench, moment, ""
        self.topics, self.grid = Choice(), CellGrid(["question"], wide=0)
        self.topics.activated.connect(lambda: self.show_topic(self.topics.currentData()))
        self.grid.edited.connect(self._save)
        self.add = button("Add", self._add)
        self.remove = button("Remove", self._remove)
        self.stamp = button("Answered at the cursor", self._stamp)
        tools = column(self.topics, row(self.add, self.remove), self.stamp, None)
        tools.setSpacing(4)
        self.setLayout(layout := row(self.grid, tools, grow=[1]))
        layout.setContentsMargins(4, 4, 4, 4)
        for part in (self.topics, self.stamp) if moment is None else ():
            part.hide()
        bench.loaded.connect(lambda: self.show_topic(self._topic))

    def show_topic(self, topic: str) -> None:
        rows, self._topic = self._all(), topic
        known = [each.entry.topic for each in self._bench.inventory.recordings]
        # Also those that no material has any more, so that their questions can be removed.
        names = [*filter(None, [*known, topic]), *(_topic_of(each) for each in rows)]
        self.topics.offer({name or "(no material)": name for name in [*names, topic]}, topic)
        own = [each for each in rows if _topic_of(each) == topic]
        used = [n for n, name in enumerate(WRONG, start=1) if any(each.get(name) for each in own)]
        wrong = WRONG[: max([FEWEST_WRONG, *(n + 1 for n in used)])]
        self.grid.show_rows(own, ["question", "right", *wrong, *(["time"] if self._moment else [])])
        self.setEnabled(self._bench.tables.get("questions") is not None)
        self.add.setEnabled(bool(topic))
        self.changed.emit()

    def times(self) -> list[float]:
        times = []
        for cells in self.grid.rows:
            with suppress(UserError):  # the session's tab names the mistake
                times.append(Row(Path(), 0, cells, european=False).seconds("time"))
        return [time for time in times if time is not None]

    def showEvent(self, a0: QShowEvent | None) -> None:
        self.show_topic(self._topic)  # another tab may have edited the same questions

    def _all(self) -> list[Cells]:
        return self._bench.tables.get("questions") or []

    def _add(self) -> None:
        if (rows := self._bench.tables.get("questions")) is not None:
            rows.append({"material": self._topic})
            self.show_topic(self._topic)
            self.grid.setCurrentCell(len(self.grid.rows) - 1, 0)
            self.grid.setFocus()
            self.grid.editItem(self.grid.currentItem())

    def _remove(self) -> None:
        if (chosen := self.grid.current) is not None:
            self._all()[:] = [each for each in self._all() if each is not chosen]
            self.show_topic(self._topic)
            self._save()

    def _stamp(self) -> None:
        item = self.grid.item(self.grid.currentRow(), self.grid.columnCount() - 1)
        if item and self._moment:
            minutes, seconds = divmod(round(self._moment(), 1), 60)
            item.setText(f"{minutes:.0f}:{seconds:04.1f}")

    def _save(self) -> None:
        self._bench.save_table("questions")
        self.changed.emit()


def _topic_of(cells: Cells) -> str:
    return cells.get("material", "").lower()
