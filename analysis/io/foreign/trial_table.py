"""A table of trials that were recorded elsewhere. docs/trial-tables.md describes the columns."""

from dataclasses import dataclass
from pathlib import Path

from ....protocols.amplifier.montages import MONTAGES
from ....protocols.errors import collecting, suggest
from ....protocols.files.names import as_stored
from ....protocols.files.tables import Row, read_table

REQUIRED = ("participant", "trial", "eeg", "attended")
OPTIONAL = ("ignored", "condition", "onset", "duration", "sfreq", "montage")
SLOWEST = 20  # Hz


@dataclass(frozen=True)
class ListedTrial:
    row: Row
    name: str
    condition: str
    eeg: Path
    attended: Path
    ignored: list[Path]
    onset: float
    duration: float | None
    sfreq: float | None
    montage: str = ""


@dataclass(frozen=True)
class ListedParticipant:
    name: str
    trials: list[ListedTrial]


def read_trial_table(path: Path) -> list[ListedParticipant]:
    """One error names every faulty row."""
    people: dict[str, ListedParticipant] = {}
    rows = read_table(path, REQUIRED, OPTIONAL)
    with collecting() as attempt:
        for row in rows:
            with attempt():
                name, trial = row.text("participant"), _trial(row)
                person = people.setdefault(name.casefold(), ListedParticipant(name, []))
                if person.name != name:
                    raise row.problem("participant", f'is this "{person.name}"? Spell them alike.')
                for twin in (other for other in person.trials if other.name == trial.name):
                    raise row.problem("trial", f"row {twin.row.line} has it too. Name each once.")
                person.trials.append(trial)
    return list(people.values())


def _trial(row: Row) -> ListedTrial:
    rivals = [name.strip() for name in row.cells.get("ignored", "").split("|")]
    trial = ListedTrial(
        row=row,
        name=row.text("trial"),
        condition=row.cells.get("condition") or "all",
        eeg=_file(row, "eeg", row.text("eeg")),
        attended=_file(row, "attended", row.text("attended")),
        ignored=[_file(row, "ignored", name) for name in rivals if name],
        onset=row.seconds("onset") or 0.0,
        duration=row.seconds("duration"),
        sfreq=row.number("sfreq"),
        montage=row.cells.get("montage", "").lower(),
    )
    if trial.montage not in ("", *MONTAGES):
        raise row.problem("montage", f"there is no such cap. {suggest(trial.montage, MONTAGES)}")
    if trial.attended in trial.ignored:
        raise row.problem("ignored", "it names the attended stimulus. Name only its rivals.")
    if trial.onset < 0:
        raise row.problem("onset", "it is negative. Count seconds from the start of the EEG.")
    if trial.duration is not None and trial.duration <= 0:
        raise row.problem("duration", "give the seconds, or leave it empty for the whole stimulus.")
    if trial.sfreq is None and trial.eeg.suffix.lower() == ".npy":
        raise row.problem("sfreq", "an .npy file does not know its rate. Give it, in Hz.")
    if trial.sfreq is not None and trial.sfreq < SLOWEST:
        raise row.problem("sfreq", f"give the EEG's rate in Hz, which is at least {SLOWEST}.")
    return trial


def _file(row: Row, column: str, name: str) -> Path:
    path = as_stored(row.path.parent / name.replace("\\", "/"))
    try:
        if path.exists():
            return path
    except OSError:  # a name that is too long
        pass
    raise row.problem(column, f"{path} is missing. Paths start from the table's folder.")
