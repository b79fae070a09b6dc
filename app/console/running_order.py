"""The plan's steps, with the current one and the time that is left."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QListWidget, QWidget

from ...protocols.plan import Plan, Trial, planned_duration
from ...protocols.session.journal import Event
from ...protocols.timeline import clock
from ..steps_in_words import describe
from .widgets import Label, column


class RunningOrder(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._plan, self._marks = Plan(steps=()), {}
        self.list, self.left = QListWidget(), Label()
        self.list.setSpacing(2)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(layout := column(self.list, self.left))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setFixedWidth(300)

    def load(self, plan: Plan) -> None:
        self._plan, self._marks = plan, {}
        self.list.clear()
        self.list.addItems([""] * len(plan.steps))
        self._show(-1)
        self.left.say(f"{clock(plan.duration)} min, without breaks and questions")

    def follow(self, event: Event, sfreq: int) -> None:
        index, steps = event["step"], self._plan.steps
        step = steps[index]
        if event["event"] == "session_start":
            self._marks = dict.fromkeys(range(index), "✓")
        if event["event"] == "step":
            self._marks[index] = "✓"
            self._show(index)
        if event["event"] == "trial_end" and not event["complete"]:
            self._marks[index] = "✕"
        if event["event"] in ("step", "position"):
            played = (
                step.lead_in + event["sample"] / sfreq
                if isinstance(step, Trial) and "sample" in event
                else 0
            )
            here = planned_duration(step) - played
            later = sum(map(planned_duration, steps[index + 1 :]))
            of_this_step = f"{clock(here)} of this step, " if here > 0 else ""
            self.left.say(f"Left: {of_this_step}{clock(here + later)} in all")
        if event["event"] == "session_end":
            self._show(-1)
            self.left.say("")

    def _show(self, current: int) -> None:
        for index, step in enumerate(self._plan.steps):
            if item := self.list.item(index):
                item.setText(
                    f"{'▶' if index == current else self._marks.get(index, '·')}  {describe(step)}"
                )
                font = item.font()
                font.setBold(index == current)
                item.setFont(font)
        self.list.scrollToItem(self.list.item(current), QListWidget.ScrollHint.PositionAtCenter)
