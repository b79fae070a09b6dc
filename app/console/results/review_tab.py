"""Look at the recordings, and leave a participant, a trial, a channel or a stretch out."""

from pathlib import Path

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QLineEdit, QWidget

from ....protocols.study.exclusions import Exclusion, applying_to
from ..jobs import Job
from ..messages import ChangeExclusion, ExclusionsListed, ExclusionsSaved, SessionsListed
from ..shared_state import SharedState
from ..widgets import Choice, Label, Table, button, column, row
from . import work
from .trial_browser import TrialBrowser


class ReviewTab(QWidget):
    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared, self.job = shared, Job(self)
        self.job.on(SessionsListed, self.on_roster)
        self.job.on(ExclusionsListed, self.on_exclusions)
        self.job.on(ExclusionsSaved, self.on_saved)
        self._path: Path | None = None
        self._exclusions: list[Exclusion] = []
        self.who, self.browser, self.status = Choice(), TrialBrowser(), Label()
        self.who.setMinimumContentsLength(22)
        self.reason = QLineEdit()
        self.reason.setPlaceholderText("The reason, which the report quotes")
        self.buttons = {
            kind: button(kind.capitalize(), lambda kind=kind: self.exclude(kind))
            for kind in ("stretch", "channel", "trial", "session", "participant")
        }
        self.listed = Table(["Participant", "Excluded", "Reason"])
        self.listed.setFixedHeight(112)
        self.undo = button("Include it again", self._take_in)
        layout = column(
            row(self.who, self.status, grow=[0, 1]),
            self.browser,
            row(self.reason, Label("Exclude the", wrap=False), *self.buttons.values(), grow=[1]),
            row(self.listed, column(self.undo, None), grow=[1]),
            grow=[0, 1],
        )
        self.setLayout(layout)
        self.who.activated.connect(self._open)
        self.browser.said.connect(self.status.say)
        self.job.failed.connect(self.status.complain)
        for signal in (self.browser.view.chosen, self.listed.itemSelectionChanged, self.job.ended):
            signal.connect(self._enable)
        shared.changed.connect(self._make_way)

    def choose(self, path: Path | None) -> None:
        self._path = path
        self._stop()
        if self.isVisible():
            self._start()

    def exclude(self, kind: str) -> None:
        (participant, session), view = self.who.currentData(), self.browser.view
        whole = Exclusion(participant, reason=self.reason.text().strip())
        trial = whole._replace(session=session, trial=self.browser.trial)
        start, end = view.stretch or (None, None)
        chosen = {
            "participant": whole,
            "session": whole._replace(session=session),
            "channel": whole._replace(session=session, channel=view.channel),
            "trial": trial,
            "stretch": trial._replace(start=start, end=end),
        }
        if whole.reason:
            self.job.send(ChangeExclusion(chosen[kind], undo=False))
        else:
            self.status.complain("Write the reason first.")
            self.reason.setFocus()

    def showEvent(self, a0: QShowEvent | None) -> None:
        """Sessions may have been recorded since, and the file may have been edited."""
        self._start()

    def on_roster(self, sessions: list[tuple[str, str]]) -> None:
        before = self.who.currentData()
        self.who.offer(
            {", ".join(filter(None, each)): each for each in sessions},
            before if before in sessions else None,
        )
        if before not in sessions or not self.browser.job.busy:
            self._open()

    def on_exclusions(self, exclusions: list[Exclusion]) -> None:
        self._exclusions = exclusions
        self.listed.fill([(each.participant, each.what, each.reason) for each in exclusions])
        self._show_own()

    def on_saved(self, path: Path) -> None:
        self.status.say(f"Saved in {path.name}. Analyse again for new results.", "good")
        self.reason.clear()
        self.browser.view.choose()

    def _start(self) -> None:
        if self._path and not self._shared.running:
            self.job.start(work.exclusions, self._path)

    def _stop(self) -> None:
        self.job.cancel()
        self.browser.clear()
        self.who.clear()
        self.status.say("")
        self.on_exclusions([])

    def _make_way(self) -> None:
        if self._shared.running:  # the session needs the processor
            self._stop()
            self.status.say("Reviewing waits until the session has ended.", "warning")

    def _open(self) -> None:
        if self._path and self.who.currentData():
            self.browser.open(self._path, *self.who.currentData())
            self._show_own()

    def _show_own(self) -> None:
        participant, session = self.who.currentData() or ("", "")
        self.browser.show_exclusions(list(applying_to(self._exclusions, participant, session)))
        self._enable()

    def _take_in(self) -> None:
        self.job.send(ChangeExclusion(self._exclusions[self.listed.currentRow()], undo=True))

    def _enable(self) -> None:
        (participant, session), view = self.who.currentData() or ("", ""), self.browser.view
        chosen = view.stretch, view.channel, self.browser.trial, session, participant
        for each, subject in zip(self.buttons.values(), chosen, strict=True):
            each.setEnabled(bool(subject) and self.job.busy)
        self.undo.setEnabled(bool(self.listed.selectedItems()) and self.job.busy)
