"""The study's recordings, what its design needs, and the selected one's waveform."""

import math
import re
from pathlib import Path

from PyQt6.QtWidgets import QDoubleSpinBox, QTabWidget, QWidget

from ....protocols.files.names import Excerpt
from ....protocols.files.sound import LONGEST
from ....protocols.roles import SOUNDS
from ...materials.entries import Entry
from ...materials.inventory import ListedRecording
from ...materials.wording import NEED_COLUMNS, RECORDING_COLUMNS, recording_cells
from ..widgets import Choice, Label, Table, button, colour, column, holding, row
from . import work
from .player import Listenable, PlayButton
from .questions import QuestionsEditor
from .turns import TurnsEditor
from .waveform import Shape, Waveform, read_shape
from .workbench import Workbench

TRIAL = 600  # seconds, where the design does not say


class RecordingsTab(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.shown: ListedRecording | None = None
        self._drawn: Path | None = None  # the same file keeps its zoom and its selection
        self.table = Table([*RECORDING_COLUMNS, "Faults"])
        self.table.itemSelectionChanged.connect(lambda: self._select(True))
        self.needs, self.faults = Table(NEED_COLUMNS), Label()
        self.waveform, self.play = Waveform(), PlayButton(bench, self._to_play)
        self.start, self.end, self.length = (_seconds_box() for _ in range(3))
        for box in (self.start, self.end):
            box.valueChanged.connect(self._take_selection)
        self.waveform.selected.connect(self._show_selection)
        self.play.moved.connect(self._move_playhead)
        self.use = Choice()
        self.use.setMinimumContentsLength(13)
        self.use.activated.connect(lambda: self._act(work.use_as, self.use.currentData()))
        self.keep = button("Trim to this", lambda: self._act(work.trim, *self._span()))
        self.whole = button("Undo trimming", lambda: self._act(work.trim, 0, math.inf))
        self.cut = button("Cut into trials of", lambda: self._act(work.cut, self.length.value()))
        self.questions = QuestionsEditor(bench, lambda: self.waveform.selection[0])
        self.questions.changed.connect(self._mark_questions)
        self.turns = TurnsEditor(bench, self.waveform)
        self.details = QTabWidget()
        self.details.addTab(self.needs, "Needs")
        self.details.addTab(self.questions, "Questions")
        self.details.addTab(self.turns, "Turns")

        selection = Label("from", wrap=False), self.start, Label("to", wrap=False), self.end
        trimming = self.keep, self.whole, None, self.cut, self.length, None
        self._tools = holding(
            row(self.play, *selection, *trimming, Label("Use", wrap=False), self.use)
        )
        picture = column(self.waveform, self.waveform.scroll_bar)
        picture.setSpacing(0)
        parts = self.table, self.faults, picture, self._tools, self.details
        self.setLayout(layout := column(*parts, grow=[5, 0, 4, 0, 6]))
        layout.setSpacing(4)
        self.table.widest_column = 340
        for part in (self.table, self.details):
            part.setMinimumHeight(90)
        for table in (self.table, self.needs):
            if rows := table.verticalHeader():
                rows.setDefaultSectionSize(self.fontMetrics().height() + 6)
        bench.listed.connect(self._list)

    def _list(self, wanted: str, has_changed: bool) -> None:
        inventory, before = self._bench.inventory, self.shown
        names = [each.entry.name for each in inventory.recordings]
        wanted = wanted or (before.entry.name if before else "")
        self.table.blockSignals(True)
        self.table.fill([[*recording_cells(r), _briefly(r.faults)] for r in inventory.recordings])
        self.table.selectRow(names.index(wanted) if wanted in names else 0)
        self.table.blockSignals(False)
        self.needs.fill(
            [n._replace(missing=self._bench.shortened(n.missing) or "✓") for n in inventory.needs]
        )
        tones = ["fault" if need.missing else "good" for need in inventory.needs]
        for table, row_tones in ((self.needs, tones), (self.table, ["warning"] * len(names))):
            for down, tone in enumerate(row_tones):
                if item := table.item(down, table.columnCount() - 1):
                    item.setForeground(colour(tone))
        self.details.setTabText(0, f"Needs: {n} open" if (n := tones.count("fault")) else "Needs ✓")
        self._select(has_changed)

    def _select(self, has_changed: bool) -> None:
        inventory, at, before = self._bench.inventory, self.table.currentRow(), self.shown
        self.shown = shown = (
            inventory.recordings[at] if 0 <= at < len(inventory.recordings) else None
        )
        entry = shown.entry if shown else None
        faults = self._bench.shortened("; ".join(shown.faults)) if shown else ""
        self.faults.say(f"! {faults[0].upper()}{faults[1:]}." if faults else "", "warning")
        self.faults.setVisible(bool(faults))
        uses = {role.name: role for role in inventory.roles if role.kind in SOUNDS}
        self.use.offer({"not used": None, **uses}, entry.role if entry else None)
        self._tools.setEnabled(shown is not None)
        for part in (self.keep, self.whole, self.cut):
            part.setEnabled(bool(entry and entry.role and shown and shown.description))
        for part in (self.cut, self.length):
            part.setVisible(not any(role.has_chapters for role in inventory.roles))
        self.details.setTabVisible(1, self._bench.role("questions") is not None)
        self.details.setTabVisible(2, self._bench.role("conversation") is not None)
        if before and entry == before.entry and not has_changed:
            return  # only the needs were counted again, and the user may be typing
        self.play.stop()
        self.questions.show_topic(entry.topic if entry else "")
        self.length.setValue(
            math.ceil(entry.role.seconds) or TRIAL if entry and entry.role else TRIAL
        )
        if self._drawn != (drawn := entry and entry.excerpt.path(self._bench.folder)):
            self._drawn = drawn
            self.waveform.show_shape(None)
        if entry and not (before and before.entry.files == entry.files):
            self._show_selection(entry.excerpt.start, entry.excerpt.start)
        self.turns.show_turns(None, [])
        if entry and shown and shown.description:
            self._bench.read(lambda study: read_shape(study, entry), lambda s: self._draw(entry, s))

    def _draw(self, entry: Entry, shape: Shape) -> None:
        if self.shown and self.shown.entry == entry:
            if self.waveform.shape is None:
                self.waveform.show_shape(shape)
            self.waveform.played = entry.excerpt[1:]
            self.turns.show_turns(entry, shape.turns)

    def _mark_questions(self) -> None:
        self.waveform.question_times = self.questions.times()
        self.waveform.update()

    def _show_selection(self, start: float, end: float) -> None:
        self.start.setValue(start)
        self.end.setValue(end)

    def _take_selection(self) -> None:
        self.waveform.selection = self.start.value(), max(self.start.value(), self.end.value())
        self.waveform.update()

    def _move_playhead(self, time: float | None) -> None:
        self.waveform.playhead = time
        self.waveform.update()

    def _span(self) -> tuple[float, float]:
        """A selected moment stands for all that follows it, in the part that is played."""
        (start, end), last = self.waveform.selection, self.waveform.played[1]
        return start, end if end > start else last if last > start else math.inf

    def _to_play(self) -> Listenable | None:
        if not (self.shown and self.shown.description and self.waveform.shape):
            return None
        paths = [Excerpt.parse(file).path(self._bench.folder) for file in self.shown.entry.files]
        start, end = self._span()
        start = min(start, self.waveform.shape.seconds - 0.5)
        return Listenable(paths, start, end)

    def _act(self, action: work.Action, *arguments: object) -> None:
        if self.shown:
            self._bench.change(action, self.shown.entry, *arguments)


def _seconds_box() -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setRange(0, LONGEST)
    box.setSuffix(" s")
    return box


def _briefly(faults: list[str]) -> str:
    """Without their details, which show for the selected recording."""
    return "; ".join(re.split(r"[.,] ", fault)[0] for fault in faults)
