"""One session's trials, with their traces and what is flagged or excluded in them."""

from pathlib import Path

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QScrollBar, QWidget

from ....protocols.study.exclusions import Exclusion, ReviewedTrial
from ..jobs import Job
from ..messages import AllTrialsRead, TracesRead, TrialRead
from ..widgets import Choice, Label, Signal, Table, column, row, scrolling
from . import work
from .trace_view import TraceView

LENGTHS = (10, 30, 60)  # seconds on view
KEY = "Red: left out by aadlab. Amber: noisy, and kept. Grey: excluded by you. Blue: a note."


class TrialBrowser(QWidget):
    said = Signal(str, str)
    """A text, and its tone."""

    def __init__(self) -> None:
        super().__init__()
        self.job = Job(self)
        self.job.on(TrialRead, self.on_trial)
        self.job.on(AllTrialsRead, self.on_read)
        self.job.on(TracesRead, self.on_traces)
        self._trials: list[ReviewedTrial] = []
        self._excluded: list[Exclusion] = []
        self._flags: list[Exclusion] = []
        self.trials, self.flags = (
            Table(["Trial", "Condition", "Flags"], 1),
            Table(["Flagged", "Why"]),
        )
        self.view, self._area = TraceView(), scrolling()
        self._area.setWidget(self.view)
        self.position, self._length = QScrollBar(Qt.Orientation.Horizontal), Choice()
        self._length.offer({f"{seconds} s on view": seconds for seconds in LENGTHS}, None)
        self._caption = Label(tone="muted")
        for table in (self.trials, self.flags):
            table.setFixedWidth(290)
        below = row(self.position, self._length, grow=[1])
        right = column(self._area, below, self._caption, grow=[1])
        self.setLayout(row(column(self.trials, self.flags, grow=[3, 2]), right, grow=[0, 1]))
        self.trials.itemSelectionChanged.connect(self._ask_for_traces)
        self.flags.itemSelectionChanged.connect(self._go_to_flag)
        self.position.valueChanged.connect(self._scroll)
        self._length.activated.connect(self._scroll)
        self.job.failed.connect(lambda message: self.said.emit(message, "fault"))

    @property
    def trial(self) -> str:
        """The one whose traces are on view."""
        return self._current.name if self._current and self.view.eeg.size else ""

    def clear(self) -> None:
        self.job.cancel()
        self._trials.clear()
        for table in (self.trials, self.flags):
            table.fill([])
        self.view.show_trial(np.zeros((0, 0)), 1, [])
        self._caption.say("")

    def open(self, path: Path, participant: str, session: str) -> None:
        self.clear()
        self.job.start(work.review, path, participant, session)
        self.said.emit("Reading the trials …", "muted")

    def show_exclusions(self, exclusions: list[Exclusion]) -> None:
        """Those of this session."""
        self._excluded = exclusions
        self._list_trials()
        self._mark()

    def on_trial(self, trial: ReviewedTrial) -> None:
        self._trials.append(trial)
        self._list_trials()
        if len(self._trials) == 1:
            self.trials.selectRow(0)

    def on_read(self) -> None:
        self.said.emit("Click a channel, or drag over a stretch, to choose it.", "muted")

    def on_traces(self, index_of_trial: int, eeg: np.ndarray) -> None:
        if index_of_trial != self.trials.currentRow():
            return
        trial = self._trials[index_of_trial]
        self.view.show_trial(eeg, trial.sfreq, trial.channels)
        noisy = [Exclusion("", channel=name, reason="noisy, and kept") for name in trial.noisy]
        self._flags = [*noisy, *trial.flags]
        self.flags.clearSelection()
        self.view.notes = trial.notes
        listed = [(each._replace(session="", trial="").what, each.reason) for each in self._flags]
        for second, text in trial.notes:
            when = f"at {second:.0f} s" if second <= self.view.duration else "after it"
            listed.append((f"Note {when}", text))
        self.flags.fill(listed)
        self.position.setValue(0)
        self._scroll()
        self._mark()

    @property
    def _current(self) -> ReviewedTrial | None:
        return (
            self._trials[at] if 0 <= (at := self.trials.currentRow()) < len(self._trials) else None
        )

    def _list_trials(self) -> None:
        left_out = {each.trial for each in self._excluded if each.kind == "trial"}
        self.trials.fill(
            [
                (
                    t.name,
                    t.condition,
                    "excluded" if t.name in left_out else len([*t.flags, *t.noisy, *t.notes]) or "",
                )
                for t in self._trials
            ]
        )

    def _ask_for_traces(self) -> None:
        if self._current:
            self.view.show_trial(np.zeros((0, 0)), 1, [])
            self.job.send(self.trials.currentRow())

    def _mark(self) -> None:
        if not (trial := self._current):
            return
        tones, spans = dict.fromkeys(map(str.lower, trial.noisy), "warning"), []
        for listed, tone in ((trial.flags, "fault"), (self._excluded, "muted")):
            tones |= {each.channel.lower(): tone for each in listed if each.channel}
            spans += [(*each.span, tone) for each in listed if each.trial == trial.name]
        self.view.mark(tones, spans)

    def _go_to_flag(self) -> None:
        if not (self.flags.selectedItems() and self.trial):
            return
        if (note := self.flags.currentRow() - len(self._flags)) >= 0:
            second = min(self.view.notes[note][0], self.view.duration)
            self.position.setValue(int(second - self.view.seconds / 3))
            return
        flag = self._flags[self.flags.currentRow()]
        if flag.channel:
            self.view.choose(flag.channel)
            self._area.ensureVisible(
                0, round(self.view.y_of(self.view.channels.index(flag.channel)))
            )
        else:
            self.view.choose(stretch=flag.span)
            self.position.setValue(int(flag.span[0] - self.view.seconds / 3))

    def _scroll(self) -> None:
        view = self.view
        view.seconds = self._length.currentData()
        self.position.setRange(0, max(0, int(np.ceil(view.duration - view.seconds))))
        self.position.setPageStep(int(view.seconds))
        view.start = self.position.value()
        view.update()
        self._caption.say(f"{view.caption}. {KEY}" if view.eeg.size else "", "muted")
