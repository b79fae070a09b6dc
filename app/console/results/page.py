"""Choose what to analyse: the open study, or recordings that were made elsewhere."""

from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QTabWidget, QWidget

from ..shared_state import SharedState
from ..widgets import Label, button, column, row
from .analysis_tab import AnalysisTab
from .planning_tab import PlanningTab
from .review_tab import ReviewTab


class ResultsPage(QWidget):
    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared, self._study = shared, shared.folder
        self.source = Label()
        self.analysis, self.review = AnalysisTab(shared), ReviewTab(shared)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.analysis, "Analyse")
        self.tabs.addTab(self.review, "Review and exclude")
        self.planning = PlanningTab(shared, self.analysis)
        self.tabs.addTab(self.planning, "Plan a study")
        self.own = button("The open study", lambda: self.choose(shared.folder))
        others = (
            button("A trial table …", self._ask_table),
            button("A BIDS folder …", self._ask_bids),
        )
        self.setLayout(column(row(self.source, self.own, *others, grow=[1]), self.tabs))
        shared.changed.connect(self._follow_study)
        shared.withdrawing.connect(lambda: self.choose(shared.folder))
        self.choose(shared.folder)

    def choose(self, path: Path | None) -> None:
        self.source.say(f"Recordings: {path}" if path else "Open a study, or choose recordings.")
        self.own.setEnabled(self._shared.folder not in (None, path))
        self.analysis.choose(path)
        self.review.choose(path)
        self.planning.choose(path)

    def _follow_study(self) -> None:
        if self._study != self._shared.folder:
            self._study = self._shared.folder
            self.choose(self._study)

    def _ask_table(self) -> None:
        kinds = "Tables (*.csv *.tsv *.xlsx)"
        if name := QFileDialog.getOpenFileName(self, "Choose a trial table", "", kinds)[0]:
            self.choose(Path(name))

    def _ask_bids(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Choose a BIDS data set"):
            self.choose(Path(name))
