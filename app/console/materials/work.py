"""What the Materials page has other processes do."""

from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from ....paradigm.devices import Experimenter, Order, Watcher
from ....paradigm.messages import Noted, Progressed
from ....protocols.errors import Progress, UserError, noting
from ....protocols.roles import Role
from ....protocols.session import Session
from ....protocols.session.journal import Event
from ....protocols.session.planning import participant_in
from ....protocols.study import Study, load_study
from ....stimuli.turns import Turn
from ...materials import changes
from ...materials.adding import UNUSED, Request, add_materials
from ...materials.documents import read_rows_of, save_rows
from ...materials.entries import Entry
from ...materials.inventory import take_inventory
from ...materials.wording import describe_cuts, played_part
from ..messages import Change, MaterialsListed, PlanMade, PlayedUpTo
from ..work import progress_to

REPORT_EVERY = 0.05  # seconds


Action = Callable[..., Change]
"""Called with the study, a `Progress`, and its own arguments."""


def review(
    console: Connection, folder: Path, participant: str, action: Action | None, *arguments: Any
) -> None:
    """Carry the action out, and then list the materials and make the participant's plan."""
    progress, change = progress_to(console), None
    if action:
        try:
            change = action(load_study(folder), progress, *arguments)
        except UserError as error:
            change = Change(problems=error.problems)
    study = load_study(folder)
    console.send(MaterialsListed(take_inventory(study, progress), change))
    plan, problems = None, []
    with noting(problems):
        plan = study.plan(participant_in(study, participant))
    console.send(PlanMade(plan, problems))


def add(study: Study, progress: Progress, paths: Sequence[Path], use: str, voice: str) -> Change:
    added = add_materials(study.folder, paths, Request(use, voice=voice), progress)
    return Change(added.lines, added.problems)


def add_sentences(study: Study, progress: Progress, paths: Sequence[Path]) -> Change:
    """Each gets a row of the matrix list, whose words are still to be typed."""
    added = add_materials(study.folder, paths, Request(UNUSED), progress)
    rows = read_rows_of(study, "sentences")
    listed = {row.get("file") for row in rows}
    if new := [{"file": file} for file in dict.fromkeys(added.files) if file not in listed]:
        save_rows(load_study(study.folder), "sentences", [*rows, *new])
    return Change([f"Recordings added to the list: {len(new)}."], added.problems)


def use_as(study: Study, progress: Progress, entry: Entry, role: Role | None) -> Change:
    moved = changes.use_as(study, entry, role)
    return Change([f"{played_part(moved)}: {moved.use}."], entry=moved.name)


def trim(study: Study, progress: Progress, entry: Entry, start: float, end: float) -> Change:
    return Change(describe_cuts([changes.trim(study, entry, start, end)], 0), entry=entry.name)


def cut(study: Study, progress: Progress, entry: Entry, seconds: float) -> Change:
    return Change(describe_cuts(*changes.cut(study, entry, seconds)), entry=entry.name)


def split(
    study: Study, progress: Progress, entry: Entry, turns: Sequence[Turn], propose: bool
) -> Change:
    if propose:
        turns = changes.proposed_turns(study, entry.excerpt.path(study.folder), turns, progress)
    entry = changes.split_by_turns(study, entry, turns)
    advice = " Listen to the proposal, and correct it." if propose else ""
    return Change([f'"{entry.name}" is a {entry.use}.{advice}'], entry=entry.name)


def listen(console: Connection, paths: list[Path], start: float, end: float) -> None:
    """Plays until it is sent anything."""
    from ....paradigm.preview import play_recordings  # slow, and `review` runs after each edit

    last = -1.0

    def go_on(time: float) -> bool:
        nonlocal last
        if time >= last + REPORT_EVERY:
            console.send(PlayedUpTo(last := time))
        return not console.poll()

    play_recordings(paths, start, end, go_on)


class _Previewer(Experimenter, Watcher):
    """Any message from the console stops the preview."""

    def __init__(self, console: Connection) -> None:
        super().__init__()
        self._console, self._sfreq = console, 1

    def next_order(self) -> Order | None:
        return Order("stop") if self._console.poll() else None

    def note(self, text: str) -> None:
        self._console.send(Noted(text))

    def progress(self, task: str, done: float, total: float) -> None:
        self._console.send(Progressed(task, done, total))

    def begin(self, session: Session, eeg_uid: str | None) -> None:
        self._sfreq = session.record.equipment.sfreq

    def event(self, event: Event) -> None:
        if "sample" in event:
            self._console.send(PlayedUpTo(event["sample"] / self._sfreq))


def _has_asked() -> None:
    """The console asks before it starts any preview."""


def preview(
    console: Connection, folder: Path, participant: str, number: int, where: Path | bool
) -> None:
    """`where` is a file to write, or else whether to play over headphones."""
    from ....paradigm.preview import play_trial_alone, write_trial

    study, previewer = load_study(folder), _Previewer(console)
    if isinstance(where, Path):
        write_trial(study, participant, number, where, previewer)
        previewer.note(f"Wrote {where}.")
    else:
        play_trial_alone(study, participant, number, where, previewer, _has_asked, previewer)
