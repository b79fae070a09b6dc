"""Make a new session's folder, with its record and its sounds."""

import platform
from datetime import datetime
from importlib import metadata
from itertools import count
from pathlib import Path

from ... import __version__
from ..errors import Progress, no_progress
from ..files.disk import is_scratch, make_private_folder, write_whole
from ..files.programs import is_python_file
from ..files.sound_store import share_sound
from ..participant import Participant
from ..plan import Plan, Volume
from ..study import Study
from ..study.booth import Booth
from ..study.mixtures import Mixing, PlanLevels
from ..study.rows import take_row
from .folder import Session, participant_folder
from .record import Equipment, SessionRecord, SimulatedListener

LIBRARIES = ("numpy", "scipy", "psychopy-lib", "pylsl", "sounddevice", "soundfile")


def create_session(
    study: Study,
    booth: Booth,
    participant: Participant,
    equipment: Equipment,
    simulated: SimulatedListener | None,
    progress: Progress = no_progress,
) -> Session:
    """The participant's next. The caller has `reserved` the participant's folder."""
    plan = study.plan(participant)
    folder = _next_folder(participant_folder(study.folder, participant.id))
    if study.is_counterbalanced and not simulated:
        take_row(study.folder, participant.id, participant.row)
    return store_session(folder, study, booth, participant, plan, equipment, simulated, progress)


def store_session(
    folder: Path,
    study: Study,
    booth: Booth,
    participant: Participant,
    plan: Plan,
    equipment: Equipment,
    simulated: SimulatedListener | None,
    progress: Progress = no_progress,
) -> Session:
    """Put that plan's record and sounds into the folder."""
    stored, materials = study.sounds.of_plan(plan, booth, equipment.sfreq, progress), {}
    for file in stored.values():
        share_sound(file, folder / "sounds")
    headroom = 0.0
    if any(isinstance(step, Volume) for step in plan.steps):
        mixing = Mixing(booth, equipment.sound_card, equipment.sfreq, stored, study.sounds.cache)
        headroom = PlanLevels(plan, mixing, progress).headroom
    files = plan.files
    if is_python_file(study.settings.protocol):
        files.append(study.settings.protocol)
    for name in files:
        progress("Preparing the sound", len(stored), len(stored))
        materials[name] = study.sounds.cache.file_hash(study.materials.path(name))
    record = SessionRecord(
        protocol=study.settings.protocol,
        participant=participant.id,
        group=participant.group,
        visit=participant.visit,
        created=datetime.now().astimezone(),
        seed=study.seed(participant.id, participant.visit),
        simulated=simulated,
        equipment=equipment,
        software=_software(),
        study=study.settings.model_dump(mode="json"),
        booth=booth.model_dump(mode="json"),
        sounds={sound.key: file.stem for sound, file in stored.items()},
        materials=materials,
        headroom=headroom,
        plan=plan,
    )
    write_whole(folder / "session.json", record.model_dump_json(indent=1) + "\n")
    return Session(folder)


def _next_folder(parent: Path) -> Path:
    """One in which an earlier program got no further than the sounds is used again."""
    folders = (parent / f"ses-{number:02d}" for number in count(1))
    folder = next(filter(_is_unused, folders))
    make_private_folder(folder)
    return folder


def _is_unused(folder: Path) -> bool:
    return all(path.name == "sounds" or is_scratch(path) for path in folder.glob("*"))


def _software() -> dict[str, str]:
    own = {"aadlab": __version__, "python": platform.python_version(), "os": platform.platform()}
    return own | {name: metadata.version(name) for name in LIBRARIES}
