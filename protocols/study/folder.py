"""A study folder: its settings, its booth, and the plan of each participant."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

from ..design import Counterbalance, Draw
from ..errors import UserError, suggest
from ..files.names import as_stored
from ..files.programs import is_python_file, locating_errors
from ..materials import Materials
from ..participant import Participant
from ..plan import Plan, with_sources
from ..plugins.loading import load_protocol, make_plan
from ..plugins.names import protocol_name, protocol_names
from ..protocol import Protocol, StudySettings
from ..settings import SettingsFile
from .booth import Booth, Calibration
from .editing import save_settings
from .rows import read_rows
from .sound_cache import SoundCache

STUDY_FILE = "study.toml"
BOOTH_FILE = "booth.toml"
INTAKE_FILE = "intake.toml"


@dataclass(frozen=True)
class Study:
    folder: Path
    protocol: Protocol
    settings: StudySettings
    materials: Materials
    sounds: SoundCache

    def seed(self, participant: str, visit: int = 1) -> int:
        """It follows from the study's seed, the ID and the visit alone."""
        name = f"{self.settings.seed}/{participant}" + (f"/{visit}" if visit > 1 else "")
        return int.from_bytes(hashlib.sha256(name.encode()).digest()[:4], "big")

    @property
    def n_visits(self) -> int:
        with locating_errors(self.protocol.visits):
            return max(1, int(self.protocol.visits(self.settings)))

    @property
    def is_counterbalanced(self) -> bool:
        factors = getattr(self.settings, "counterbalance", None)
        is_asked = isinstance(factors, Counterbalance) and any(dict(factors).values())
        return is_asked or self.protocol.knows_the_participant

    def stand_in(self, name: str) -> Participant:
        """As someone of that ID is before their intake. `participant_in` knows the rest."""
        row = read_rows(self.folder).of(name)
        return Participant(id=name, row=row, study_seed=self.settings.seed)

    def plan(self, participant: Participant | str) -> Plan:
        if isinstance(participant, str):
            participant = self.stand_in(participant)
        rng = Draw(self.seed(participant.id, participant.visit))
        rng.participant = participant
        plan = make_plan(self.protocol, self.settings, self.materials, rng)
        return with_sources(plan, self.settings.sound_level.applied_to)


def study_folder(path: Path) -> Path:
    """The folder of the study, whether `path` is that folder or its study.toml."""
    folder = path.parent if path.name.lower() == STUDY_FILE else path
    if not (folder / STUDY_FILE).is_file():
        raise UserError(
            f"{folder} holds no {STUDY_FILE}. Name a study, or make one with `aadlab init`."
        )
    return folder


def load_study(path: Path) -> Study:
    """This runs the code of the study's paradigm."""
    folder = study_folder(path)
    file = SettingsFile(folder / STUDY_FILE)
    name = file.values["protocol"] = named_protocol(file)
    protocol = load_protocol(name, folder)
    materials = Materials(folder, folder / "cache" / "materials")
    settings = file.validate(protocol.settings)
    return Study(folder, protocol, settings, materials, SoundCache(materials))


def named_protocol(file: SettingsFile) -> str:
    """The paradigm that a study.toml names. No code is run."""
    if "protocol" not in file.values:
        raise UserError(
            f'{file.path}: "protocol" is missing. Add it above the first [table], '
            f'as in protocol = "{protocol_names()[0]}".'
        )
    try:
        name = protocol_name(str(file.values["protocol"]))
    except UserError as error:
        raise UserError(f"{file.place('protocol')}: {error}") from None
    if is_python_file(name):
        folder = file.path.parent
        if re.search(r"[\x00-\x1f]", name) or Path(name).anchor or ".." in Path(name).parts:
            raise UserError(
                f"{file.place('protocol')}: a paradigm's file belongs in the study's folder. "
                "Copy it there, and give its name alone."
            )
        if not as_stored(folder / name).is_file():
            beside = sorted(path.name for path in folder.glob("*.py"))
            hint = suggest(name, beside) if beside else "Copy it into the study's folder."
            raise UserError(f"{file.place('protocol')}: {folder / name} is missing. {hint}")
    return name


def program_of(study: Path) -> Path | None:
    """The Python file that loading the study would run, if any."""
    name = named_protocol(SettingsFile(study / STUDY_FILE))
    return study / name if is_python_file(name) else None


def load_booth(folder: Path) -> Booth:
    path = folder / BOOTH_FILE
    if not path.is_file():
        raise UserError(f"{path} is missing. Copy it from another study, or from `aadlab init`.")
    return SettingsFile(path).validate(Booth)


def save_calibration(folder: Path, loudspeaker: str, calibration: Calibration) -> None:
    """Write it into booth.toml, which keeps its comments."""
    changes = {("calibration", loudspeaker, key): value for key, value in calibration}
    save_settings(folder / BOOTH_FILE, changes, Booth)


def participant_id(typed: str) -> str:
    """A pseudonym that is safe as a folder's name on every system, and valid in BIDS."""
    name = typed.strip().removeprefix("sub-")
    if not re.fullmatch(r"[A-Za-z0-9]{1,32}", name):
        raise UserError(
            f'"{typed}" cannot be a participant ID. Use up to 32 plain letters and digits, '
            "such as 01 or P07."
        )
    return name
