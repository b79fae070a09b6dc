"""What the Results page has other processes do, as in the console's own `work`."""

from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from ..messages import (
    AllTrialsRead,
    Analysed,
    ChangeExclusion,
    ExclusionsListed,
    ExclusionsSaved,
    SessionsListed,
    StudyPlanned,
    TracesRead,
    TrialRead,
)
from ..work import progress_to


def analyze(console: Connection, path: Path, methods: list[str], settings: Path | None) -> None:
    from ....analysis import analyze

    done = analyze(path, methods=methods, settings=settings, progress=progress_to(console))
    console.send(Analysed(done.headline, done.notes, done.report, done.findings))


def plan(console: Connection, path: Path, aim: dict[str, Any], settings: Path | None) -> None:
    from ....analysis.pilot import Aim, plan_from_pilot

    console.send(StudyPlanned(plan_from_pilot(path, Aim(**aim), settings, progress_to(console))))


def exclusions(console: Connection, path: Path) -> None:
    """Lists them, and then takes each `ChangeExclusion` until it is ended."""
    from ....analysis.io.dataset import whole_dataset
    from ....protocols.errors import UserError

    file = whole_dataset(path).exclusion_file
    console.send(
        SessionsListed([(who, session) for who, own in file.roster.items() for session in own])
    )
    console.send(ExclusionsListed(file.read()))
    while True:
        order: ChangeExclusion = console.recv()
        try:
            (file.remove if order.undo else file.add)(order.exclusion)
            console.send(ExclusionsListed(file.read()))
            console.send(ExclusionsSaved(file.path))
        except UserError as error:
            console.send(error)


def review(console: Connection, path: Path, participant: str, session: str) -> None:
    """Sends each trial's flags as it is read, and the traces of any trial that is asked for."""
    from ....analysis.io.dataset import whole_dataset
    from ....analysis.review import reviewed_trials
    from ....analysis.spool import Spool
    from ....protocols.errors import UserError

    dataset = whole_dataset(path)
    units = [
        unit for unit in dataset.units if (unit.participant, unit.name) == (participant, session)
    ]
    if not units:
        raise UserError(" ".join(["This session is not analysed.", *dataset.notes]))
    spool, traces = Spool(), []

    def answer() -> None:
        index = console.recv()
        console.send(TracesRead(index, traces[index][:]))

    for trial, eeg in reviewed_trials(dataset, units[0]):
        traces.append(spool.keep(eeg))
        console.send(TrialRead(trial))
        while console.poll(0.05):
            answer()
    console.send(AllTrialsRead())
    while True:
        answer()
