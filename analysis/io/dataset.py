"""What there is to decode under a path: sessions, or the participants of a trial table."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from pydantic import BaseModel, create_model

from ...protocols.plugins.names import is_inside_aadlab
from ...protocols.session import Session
from ...protocols.settings import FORMAT, Settings, SettingsFile
from ...protocols.study import STUDY_FILE, load_study
from .foreign.trial_table import ListedParticipant, read_trial_table
from .sessions import open_sessions, study_of

TRIAL_TABLE = "trial-table"

Unit = Session | ListedParticipant
"""What is decoded on its own."""
S = TypeVar("S", bound=BaseModel)


class Dataset(NamedTuple):
    path: Path
    protocol: str
    """As the first session stored it, or else `TRIAL_TABLE`."""
    units: Sequence[Unit]
    """With absolute paths, for workers that start elsewhere."""
    title: str
    study: Path | None
    out: Path
    """Where its results belong."""
    simulated: bool
    notes: list[str]
    """On what was left out."""

    @property
    def is_table(self) -> bool:
        return isinstance(self.units[0], ListedParticipant)

    @property
    def unit_name(self) -> str:
        return "participant" if self.is_table else "session"


def find_dataset(path: Path) -> Dataset:
    path = path.parent if path.name.lower() in (STUDY_FILE, "session.json") else path
    if path.is_file():
        people, out = read_trial_table(path.absolute()), path.parent / "results"
        return Dataset(path, TRIAL_TABLE, people, path.name, None, out, False, [])
    notes: list[str] = []
    sessions, study = open_sessions(path.absolute(), notes), study_of(path)
    record, out = sessions[0].record, path / "results"
    if study not in (None, path):
        out = study / "results" / "_".join(path.resolve().relative_to(study).parts[1:])
    title, simulated = (study or path).resolve().name, record.simulated is not None
    return Dataset(path, record.protocol, sessions, title, study, out, simulated, notes)


def analysis_settings(dataset: Dataset, model: type[S]) -> S:
    """[analysis] as the study has it now, or else as the first session stored it.

    A lab's paradigm is never loaded for this. So the settings that it may add to that table are
    known only from the session, and are passed over.
    """
    first = dataset.units[0]
    if not isinstance(first, Session):
        return model()
    stored = first.record.study.get("analysis", {})
    values = {name: value for name, value in stored.items() if name in model.model_fields}
    if dataset.study is None:
        file = SettingsFile(first.folder / "session.json", f"format = {FORMAT}")
    else:
        file = SettingsFile(dataset.study / STUDY_FILE)
        written = file.values.get("analysis", {})
        if is_inside_aadlab(str(file.values.get("protocol", dataset.protocol))):
            values = load_study(dataset.study).settings.model_dump()["analysis"]
        elif isinstance(written, dict):
            passed_over = stored.keys() - values.keys()
            values |= {name: value for name, value in written.items() if name not in passed_over}
    file.values = {"analysis": values}
    only_analysis = create_model("OnlyAnalysis", __base__=Settings, analysis=(model, ...))
    return dict(file.validate(only_analysis))["analysis"]


def unit_label(unit: Unit) -> str:
    return str(unit.folder) if isinstance(unit, Session) else unit.name


def decoded_files(unit: Unit) -> tuple[object, list[Path]]:
    """The facts and the files on which its decoding depends."""
    if isinstance(unit, Session):
        attached = sorted(file for file in unit.folder.glob("attached/*/*") if file.is_file())
        files = [unit.folder / "session.json", unit.journal, *unit.recordings(), *attached]
        return unit.folder.name, files
    facts, files = [unit.name], []
    for trial in unit.trials:
        stimuli = [trial.attended, *trial.ignored]
        slots = [sorted(stimuli).index(each) for each in stimuli]
        span = trial.onset, trial.duration
        facts.append(repr((trial.name, trial.condition, span, trial.sfreq, trial.montage, slots)))
        # A header's data lies beside it, under the same name.
        files += [
            *sorted(f for f in trial.eeg.parent.iterdir() if f.stem == trial.eeg.stem),
            *stimuli,
        ]
    return facts, files


def other_files(unit: Unit) -> list[Path]:
    """Those that reach the tables without being decoded."""
    return [unit.amendments] if isinstance(unit, Session) else []
