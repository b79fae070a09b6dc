"""What the Results page has other processes do, as in the console's own `work`."""

from contextlib import closing
from multiprocessing.connection import Connection
from pathlib import Path

from ..work import progress_to


def analyze(console: Connection, path: Path, methods: list[str], settings: Path | None) -> None:
    from ....analysis.pipeline import analyze

    done = analyze(path, methods=methods, settings=settings, progress=progress_to(console))
    console.send(("analysed", done.headline, done.notes, done.report))


def exclusions(console: Connection, path: Path) -> None:
    """Lists them, and then takes ("add" or "remove", an exclusion) until it is ended."""
    from ....analysis.io.dataset import whole_dataset
    from ....protocols.errors import UserError

    file = whole_dataset(path).exclusion_file
    console.send(
        ("roster", [(who, session) for who, own in file.roster.items() for session in own])
    )
    console.send(("exclusions", file.read()))
    while True:
        action, exclusion = console.recv()
        try:
            (file.add if action == "add" else file.remove)(exclusion)
            console.send(("exclusions", file.read()))
            console.send(("saved", file.path))
        except UserError as error:
            console.send(error)


def review(console: Connection, path: Path, participant: str, session: str) -> None:
    """Sends each trial's flags as it is read, and the traces of any trial that is asked for."""
    from ....analysis.io.arrays_on_disk import ArraysOnDisk
    from ....analysis.io.dataset import unit_names, whole_dataset
    from ....analysis.preprocessing.envelope_cache import EnvelopeCache
    from ....analysis.review import reviewed_trials
    from ....protocols.errors import UserError

    dataset = whole_dataset(path)
    units = [unit for unit in dataset.units if unit_names(unit) == (participant, session)]
    if not units:
        raise UserError(" ".join(["This session is not analysed.", *dataset.notes]))
    with closing(ArraysOnDisk()) as traces:

        def answer() -> None:
            console.send(("traces", index := console.recv(), traces[index]))

        cache = EnvelopeCache((dataset.study or dataset.out) / "cache")
        for trial, eeg in reviewed_trials(units[0], cache):
            traces.append(eeg)
            console.send(("trial", trial._asdict()))  # lest the console have to import the analysis
            while console.poll(0.05):
                answer()
        console.send(("read",))
        while True:
            answer()
