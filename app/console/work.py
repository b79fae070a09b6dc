"""What the console has other processes do."""

import codecs
import os
import shutil
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from ...paradigm.messages import Noted, Progressed
from ...protocols.errors import Progress, UserError
from ...protocols.files.locks import reading_sessions
from ...protocols.files.outputs import write_output
from ...protocols.timeline import clock
from .messages import (
    AnswersExported,
    ChecklistRow,
    DesignMade,
    DevicesFound,
    NoiseStarted,
    StudyPacked,
    StudyUnpacked,
    Surveyed,
)


def guarded(console: Connection, main: Callable[..., None], *args: Any) -> None:
    """A full or locked disk is the experimenter's to mend, so it gets a message too."""
    try:
        main(console, *args)
    except ConnectionError:
        raise
    except OSError as error:
        raise UserError(f"{error.filename or 'A file'}: {error.strerror or error}.") from None


def check(
    console: Connection, folder: Path, participant: str, simulate: bool, resume: bool, visit: int
) -> None:
    from ...paradigm.preflight import survey, survey_for_resuming, try_amplifier
    from ...protocols.session.resuming import unfinished_session
    from ...protocols.study.levels import Levels

    if session := unfinished_session(folder, participant, simulate) if resume else None:
        found = survey_for_resuming(folder, session, progress_to(console))
    else:
        needs = "simulated booth" if simulate else "booth"
        found = survey(folder, participant, needs, progress_to(console), visit)
    wires = [each for each in try_amplifier(found) if each.topic in ("triggers", "clicks")]
    plan, booth, card, eeg = found.plan, found.booth, found.card, found.amplifier
    measured = Levels(booth, card.name).measured if booth and card else {}
    dates = [booth.calibration[name].date for name in measured] if booth else []
    free = shutil.disk_usage(folder).free
    n_visits = found.study.n_visits if found.study else 1
    which = f"Visit {found.participant.visit}: " if found.participant and n_visits > 1 else ""
    facts = {
        "materials": plan
        and f"{which}{len(plan.trials)} trials, {clock(plan.duration)} min without breaks",
        "sound card": card and f"{card.name}, {card.sfreq} Hz",
        "calibration": plan and (f"Since {min(dates)}" if dates else "None, so no level is known"),
        "levels": found.levels.removesuffix("."),
        "screens": found.screen,
        "EEG": "Simulated" if simulate else eeg and f"{eeg.name()}, {eeg.channel_count()} channels",
        "disk": plan
        and f"Needs up to {found.size / 1e9 + 0.05:.1f} GB, of {free / 1e9:.0f} GB free",
    }
    if booth and booth.amplifier.external:
        facts["EEG"] = "Another program records it. Start that first."
    for each in (each for each in wires if each.state == "good"):
        facts["EEG"] = f"{facts['EEG']}. {each.topic.capitalize()}: {each.text}"
    checks = []
    for topic, fact in facts.items():
        faults, lacks = found.faults[topic], found.lacks[topic]  # pyright: ignore
        state = "good" if fact and not lacks and (dates or topic != "calibration") else "warning"
        if topic == "EEG" and not (eeg or simulate):
            state = "warning"
        if remarks := found.remarks[topic]:  # pyright: ignore
            state, fact = "warning", " ".join([f"{fact}.", *remarks]).removesuffix(".")
        if faults or (lacks and not simulate):
            state = "fault"
        lines = [line.replace(f"{folder}{os.sep}", "") for line in dict.fromkeys(faults + lacks)]
        text = "\n".join(f"• {line}" if len(lines) > 1 else line for line in lines)
        text = text or str(fact or "Not checked yet")
        checks.append(ChecklistRow(topic, state, text))
    console.send(Surveyed(checks, plan, eeg is not None and not found.lacks["EEG"], n_visits))


def design(console: Connection, folder: Path) -> None:
    from ...protocols.study import load_study
    from ...protocols.study.design_tables import design_tables

    console.send(DesignMade(*design_tables(load_study(folder))))


def simulate(console: Connection, folder: Path, n_participants: int) -> None:
    from ...paradigm.devices import Watcher
    from ...paradigm.sessions import simulate_participants

    for outcome in simulate_participants(folder, n_participants, Watcher()):
        console.send(Noted(f"Simulated: {'/'.join(outcome.session.folder.parts[-2:])}"))


def session(console: Connection, *args: Any) -> None:
    from ...paradigm.remote import serve

    serve(console, *args)


def devices(console: Connection, *kinds: str) -> None:
    from ..devices import find_devices

    console.send(DevicesFound(find_devices(*kinds)))


def noise(console: Connection, folder: Path, loudspeaker: str) -> None:
    """Plays until it is sent a reading to store, or None."""
    from ...paradigm.calibration import NOISE_LEVEL, calibrate

    def meter(name: str, output: int) -> float | None:
        console.send(NoiseStarted())
        return console.recv()

    list(calibrate(folder, [loudspeaker], NOISE_LEVEL, meter))


def export_answers(console: Connection, folder: Path, path: Path, with_remarks: bool) -> None:
    from ...analysis.io.behaviour import answers
    from ...analysis.io.csv_files import as_csv
    from ...protocols.session import Session, session_folders

    with reading_sessions(folder):
        table = answers(map(Session, session_folders(folder)), with_remarks)
        write_output(path, codecs.BOM_UTF8 + as_csv(table))  # Excel needs the mark for accents
    console.send(AnswersExported(path, len(table)))


def pack(console: Connection, folder: Path, out: Path, all_materials: bool) -> None:
    from ...protocols.study import load_study
    from ...protocols.study.packing import pack_study

    packed = pack_study(load_study(folder), out, all_materials, progress_to(console))
    console.send(StudyPacked(out, len(packed.files), packed.unused))


def unpack(console: Connection, archive: Path, folder: Path) -> None:
    from ...protocols.study.packing import unpack_study

    unpack_study(archive, folder, progress_to(console))
    console.send(StudyUnpacked(folder))


def progress_to(console: Connection) -> Progress:
    """It passes on a new task at once, and further steps of one as fast as an eye follows."""
    last = "", 0.0

    def progress(task: str, done: float, total: float) -> None:
        nonlocal last
        if task != last[0] or done >= total or time.monotonic() > last[1] + 0.03:
            last = task, time.monotonic()
            console.send(Progressed(task, done, total))

    return progress
