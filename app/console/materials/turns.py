"""Mark and correct who speaks when, in a conversation that is on one track."""

from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

from ....protocols.files.turn_files import read_turns
from ....stimuli.turns import Turn, marked
from ...materials.changes import split_by_turns
from ...materials.entries import Entry
from ..widgets import Label, button, column, confirm, holding, row
from . import work
from .waveform import TALKERS, Waveform
from .workbench import Workbench

HOW_TO_MARK = (
    "Both talkers play from one loudspeaker. To split them, select a few seconds of each on the "
    "waveform, say whose they are, and have the rest proposed. Or read the turns from a file."
)
HOW_TO_CORRECT = (
    "Each talker plays from a loudspeaker of their own. To correct a turn, select it on the "
    "waveform and say whose it is. That is saved at once."
)


class TurnsEditor(QWidget):
    def __init__(self, bench: Workbench, waveform: Waveform) -> None:
        super().__init__()
        self._bench, self._waveform = bench, waveform
        self._entry: Entry | None = None
        self._marks: dict[Path, list[Turn]] = {}  # what the user has said, by recording
        self.hint = Label(tone="muted")
        self.talkers = [button(f"■ Talker {n + 1}", lambda n=n: self._mark(n)) for n in (0, 1)]
        for each, tint in zip(self.talkers, TALKERS, strict=True):
            each.setStyleSheet(f"QPushButton:enabled {{ color: {tint} }}")
        self.both = button("Both", lambda: self._mark(0, 1))
        self.propose = button("Propose the rest", self._propose)
        self.join = button("Play from one loudspeaker", lambda: self._split([], False))
        marking = *self.talkers, self.both, button("Clear", self._mark)
        reading = button("Read from a file …", self._ask_file)
        self._buttons = holding(row(*marking, None, self.propose, reading, self.join))
        self.setLayout(column(self._buttons, self.hint, None))
        self.show_turns(None, [])

    def show_turns(self, entry: Entry | None, turns: list[Turn]) -> None:
        is_conversation = bool(entry and entry.role and entry.role.kind == "conversation")
        self._entry = entry = entry if is_conversation and entry and len(entry.files) == 1 else None
        self._buttons.setEnabled(entry is not None)
        self.join.setEnabled(bool(entry and (entry.turns or entry.own_tracks)))
        if entry is None:
            self.hint.say("Only a conversation in one file has turns.", "muted")
        elif entry.own_tracks:
            self.hint.say("Each channel has a talker of its own, so it needs no turns.", "muted")
        else:
            self.hint.say(HOW_TO_CORRECT if entry.turns else HOW_TO_MARK, "muted")
        self._waveform.turns = (turns or self._marks.get(self._path, [])) if entry else None
        self._waveform.update()

    def read_from(self, path: Path) -> None:
        stem = self._path.stem
        self._bench.files.run(
            lambda: read_turns(path, stem), lambda turns: self._split(turns, False)
        )

    @property
    def _path(self) -> Path:
        return self._entry.excerpt.path(self._bench.folder) if self._entry else Path()

    def _mark(self, *talkers: int) -> None:
        (start, end), entry = self._waveform.selection, self._entry
        if entry is None or end <= start:
            self._bench.complain("Drag over the waveform first, to select a stretch.")
            return
        self._marks[self._path] = marked(self._marks.get(self._path, []), start, end, talkers)
        self._waveform.turns = turns = marked(self._waveform.turns or [], start, end, talkers)
        self._waveform.update()
        if entry.turns:
            self._bench.save(lambda study: split_by_turns(study, entry, turns).turns)

    def _propose(self) -> None:
        propose = partial(self._split, self._marks.get(self._path, []), True)
        if self._entry and self._entry.turns:
            question = "Replace its turns by a new proposal, from what you have marked just now?"
            confirm(self, question, "Replace", propose)
        else:
            propose()

    def _split(self, turns: list[Turn], propose: bool) -> None:
        self._bench.change(work.split, self._entry, turns, propose)

    def _ask_file(self) -> None:
        kinds = "RTTM, TextGrid or Audacity labels (*.rttm *.TextGrid *.txt);;All files (*)"
        if name := QFileDialog.getOpenFileName(self, "Read the turns", "", kinds)[0]:
            self.read_from(Path(name))
