"""Edit the matrix test's sentences, each beside its recording."""

from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

from ....protocols.files.names import Excerpt
from ....protocols.tasks.matrix import COLUMNS, N_WORDS
from ..widgets import Label, button, column, row
from . import work
from .grid import CellGrid
from .player import Listenable, PlayButton
from .workbench import Workbench

HINT = (
    f"Add a recording of each sentence, and type its {N_WORDS} words. On the Recordings tab, give "
    'one recording the use "matrix noise". Without sentences, the session has no matrix test.'
)


class MatrixListTab(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.grid = CellGrid(COLUMNS, wide=1, fixed=["file"])
        self.grid.edited.connect(lambda: bench.save_table("sentences"))
        self.play = PlayButton(bench, self._to_play)
        adding = button("Add recordings …", self._ask_files)
        tools = row(self.play, adding, button("Remove", self._remove), None)
        self.setLayout(column(Label(HINT, "muted"), self.grid, tools, grow=[0, 1]))
        bench.loaded.connect(self._show)

    def add(self, paths: Sequence[Path]) -> None:
        self._bench.change(work.add_sentences, paths)

    def _show(self) -> None:
        rows = self._bench.tables.get("sentences")
        self.setEnabled(rows is not None)
        self.grid.show_rows(rows if rows is not None else [])

    def _remove(self) -> None:
        if self.grid.current is not None:
            del self.grid.rows[self.grid.currentRow()]
            self._show()
            self._bench.save_table("sentences")

    def _to_play(self) -> Listenable | None:
        if not (file := (self.grid.current or {}).get("file")):
            return None
        excerpt = Excerpt.parse(file)
        return Listenable([excerpt.path(self._bench.folder)], excerpt.start, excerpt.end)

    def _ask_files(self) -> None:
        if names := QFileDialog.getOpenFileNames(self, "Add a recording of each sentence")[0]:
            self.add([Path(name) for name in names])
