"""What the assistant's steps share."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QWidget

from ....paradigm.amplifier_check import Finding
from ....protocols.errors import UserError
from ....protocols.study import BOOTH_FILE, load_booth
from ....protocols.study.booth import Booth
from ....protocols.study.certificate import record_checks
from ....protocols.study.editing import Keys, save_settings
from ..jobs import Job
from ..shared_state import SharedState
from ..widgets import SIGNS, Label, Part, column


class AssistantStep(QWidget):
    """It reads booth.toml whenever it is shown, so any step can be entered at any time."""

    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self.shared, self.booth = shared, Booth()
        self.status, self.job = Label(), Job(self)
        self._body = QWidget()
        self.job.failed.connect(self.status.complain)
        self.job.ended.connect(self.refresh)

    @property
    def folder(self) -> Path:
        assert self.shared.folder is not None  # the page cannot be opened without a study
        return self.shared.folder

    def lay_out(self, advice: str, main: Part, *below: Part) -> None:
        self._body.setLayout(body := column(main, *below, grow=[1]))
        body.setContentsMargins(0, 0, 0, 0)
        self.setLayout(column(Label(advice), self._body, self.status, grow=[0, 1]))

    def enter(self) -> None:
        """The step has come on show, and `booth` is up to date."""

    def leave(self) -> None:
        self.job.cancel()

    def refresh(self) -> None:
        """Bring the widgets in line with `booth` and the job."""

    def begin(self, waiting_for: str, work: Callable[..., None], *args: Any) -> None:
        self.job.start(work, *args)
        self.status.say(f"{waiting_for} …", "muted")
        self.refresh()

    def save(self, changes: Mapping[Keys, Any], **checks: str | None) -> bool:
        """Store settings, and then what was checked with them. A refusal is shown."""
        try:
            save_settings(self.folder / BOOTH_FILE, changes, Booth)
            if checks:
                record_checks(self.folder, checks)
            self.booth = load_booth(self.folder)
        except (UserError, OSError) as error:
            self.status.complain(f"Not saved. {error}")
            return False
        self.shared.update(plan=None)
        self.refresh()
        return True

    def show_findings(self, findings: Iterable[Finding]) -> None:
        findings = list(findings)
        states = {each.state for each in findings}
        worst = next(state for state in ("fault", "warning", "good") if state in states)
        lines = (f"{SIGNS[f.state]}  {f.topic.capitalize()}: {f.text}" for f in findings)
        self.status.say("\n".join(lines), worst)

    def showEvent(self, a0: QShowEvent | None) -> None:
        if a0 and a0.spontaneous():  # the window was only minimised
            return
        self.status.say("")
        try:
            self.booth = load_booth(self.folder)
        except UserError as error:
            self.status.complain(str(error))
            self._body.setEnabled(False)
            return
        self._body.setEnabled(True)
        if not self.shared.running:
            self.enter()
        self.refresh()

    def hideEvent(self, a0: QHideEvent | None) -> None:
        if not (a0 and a0.spontaneous()):
            self.leave()
