"""What the tabs of the Materials page share: the study's inventory, and the ways to change it."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject, QTimer

from ....paradigm.messages import Progressed
from ....protocols.plan import Plan
from ....protocols.roles import Kind, Role
from ....protocols.study import Study, load_study
from ...materials.documents import Cells, save_rows
from ...materials.inventory import Inventory
from ..jobs import FileWorker, Job
from ..messages import Change, MaterialsListed, PlanMade
from ..shared_state import SharedState
from ..widgets import Signal
from . import work

QUIET_MS = 700  # after the last edit, before the needs are counted again


class Workbench(QObject):
    listed = Signal(str, bool)
    """With the name of the recording to show, if any, and whether the files may have changed."""
    loaded = Signal()
    """The tables have been read anew, so their editors start over."""
    planned = Signal()
    said = Signal(str, str)
    """A text and its tone."""
    advanced = Signal(str, float)
    locked = Signal(bool)
    about_to_change = Signal()
    """What is typed and not yet saved must be saved now."""
    silenced = Signal()
    """Whatever plays on this page must stop."""

    def __init__(self, shared: SharedState, parent: QObject) -> None:
        super().__init__(parent)  # pyright: ignore
        self._shared = shared
        self.inventory = Inventory([], [], [], [], [])
        self.tables: dict[Kind, list[Cells] | None] = {}
        """As edited. None for one that cannot be read."""
        self.participant = "01"
        self.plan: Plan | None = None
        self.problems: list[str] = []
        """Why there is no plan."""
        self.is_locked = False
        self.job, self.files = Job(self), FileWorker(self, self.complain)
        self.job.on(Progressed, self.on_progress)
        self.job.on(MaterialsListed, self.on_listed)
        self.job.on(PlanMade, self.on_planned)
        self.job.failed.connect(self._failed)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.review)
        shared.escape.connect(self.silenced)

    @property
    def folder(self) -> Path:
        return self._shared.folder or Path()

    @property
    def is_idle(self) -> bool:
        return not (self.is_locked or self.job.busy or self._timer.isActive())

    def role(self, kind: Kind) -> Role | None:
        return next((role for role in self.inventory.roles if role.kind == kind), None)

    def change(self, action: work.Action | None = None, *arguments: Any) -> None:
        """Nothing can be edited meanwhile. Without an action, all is just read anew."""
        if self.is_locked:
            return
        self.about_to_change.emit()
        self._lock(True)
        self._timer.stop()
        if action:
            self._shared.update(plan=None)
        start = (work.review, self.folder, self.participant, action, *arguments)
        self.files.run(lambda: None, lambda _: self.job.start(*start))  # after any edit is saved

    def cancel(self) -> None:
        self.job.cancel()
        self._lock(False)

    def review(self) -> None:
        """Count the needs and make the plan again, while editing goes on."""
        if not (self.is_locked or self._shared.running):
            self.job.start(work.review, self.folder, self.participant, None)

    def read(self, reading: Callable[[Study], Any], then: Callable[[Any], object]) -> None:
        folder = self.folder
        self.files.run(lambda: reading(load_study(folder)), then)

    def save(
        self, saving: Callable[[Study], str], then: Callable[[], object] | None = None
    ) -> None:
        """A quick edit, which returns the name of the file that holds it."""

        def saved(file: str) -> None:
            self.said.emit(f"Saved in {file}.", "good")
            self._timer.start(QUIET_MS)
            if then:
                then()

        self._shared.update(plan=None)
        self._timer.start(QUIET_MS)
        self.read(saving, saved)

    def save_table(self, kind: Kind) -> None:
        """Without rows in which nothing has been typed yet."""
        rows = [dict(row) for row in self.tables[kind] or () if row.keys() - {"material"}]
        self.save(lambda study: save_rows(study, kind, rows))

    def complain(self, text: str) -> None:
        self.said.emit(self.shortened(text), "fault")

    def shortened(self, text: str) -> str:
        return text.replace(f"{self.folder}{os.sep}", "")

    def on_progress(self, task: str, done: float, total: float) -> None:
        self.advanced.emit(task, done / total if total else 0)

    def on_listed(self, inventory: Inventory, change: Change | None) -> None:
        self.inventory, was_locked = inventory, self.is_locked
        if was_locked:
            self.tables = {"questions": inventory.questions, "sentences": inventory.sentences}
        self._lock(False)
        self.listed.emit(change.entry if change else "", was_locked)
        if was_locked:
            self.loaded.emit()
        if change:
            text = self.shortened("\n".join([*change.problems, *change.lines]))
            self.said.emit(text, "fault" if change.problems else "good")

    def on_planned(self, plan: Plan | None, problems: list[str]) -> None:
        self.plan, self.problems = plan, [*map(self.shortened, problems)]
        self.planned.emit()

    def _failed(self, message: str) -> None:
        self._lock(False)
        self.complain(message)

    def _lock(self, is_locked: bool) -> None:
        self.is_locked = is_locked
        self.locked.emit(is_locked)
