"""What there is to decode under a path: sessions, or the participants of a trial table."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, create_model

from ...protocols.analysis_settings import AnalysisSettings, TableAnalysis
from ...protocols.errors import UserError
from ...protocols.migrations import FORMAT
from ...protocols.plugins.names import is_inside_aadlab
from ...protocols.session import Session, session_folders
from ...protocols.settings import Settings, SettingsFile
from ...protocols.study import STUDY_FILE, load_study
from ...protocols.study.exclusions import EXCLUSIONS_FILE, Exclusion, applying_to
from ...protocols.study.rows import read_rows
from .excluding import ExclusionFile, Roster, study_exclusions
from .foreign.bids_events import DESCRIPTION, is_bids, read_bids
from .foreign.described import described_visits
from .foreign.listing import ListedParticipant
from .foreign.trial_table import read_trial_table
from .sessions import open_sessions, study_of
from .trial_facts import TrialFacts, facts_of_sessions
from .units import ListedUnit, SessionUnit, Unit, sessions_of

TRIAL_TABLE = "trial-table"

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
    exclusion_file: ExclusionFile
    exclusions: Sequence[Exclusion] = ()
    """Those that have been applied."""
    unread: Sequence[Exclusion] = ()
    """Sessions that are there, and are no units."""
    replaces: Mapping[str, str] = {}
    """For each replacement, who dropped out."""
    facts: Sequence[TrialFacts] = ()
    """Of each trial, once it is `with_design`."""

    @property
    def is_table(self) -> bool:
        return self.protocol == TRIAL_TABLE

    @property
    def cache(self) -> Path:
        return ((self.study or self.out) / "cache").resolve()

    @property
    def unit_name(self) -> str:
        return "session" if self.units[0].name else "participant"


def find_dataset(path: Path) -> Dataset:
    """Without what its researcher has excluded."""
    dataset = whole_dataset(path)
    every = dataset.exclusion_file.read()
    units, applied = [], []
    for unit in dataset.units:
        unit.exclusions = applying_to(every, unit.participant, unit.name)
        applied += unit.exclusions
        if not any(each.kind in ("participant", "session") for each in unit.exclusions):
            units.append(unit)
    if not units:
        raise UserError(
            f"{dataset.exclusion_file.path} leaves out all of {path}. Remove a row from it."
        )
    return dataset._replace(units=units, exclusions=list(dict.fromkeys(applied)))


def with_design(dataset: Dataset, settings: AnalysisSettings) -> Dataset:
    """With its trials' facts. Each visit of a listed participant becomes a unit of its own."""
    listed = [unit for unit in dataset.units if isinstance(unit, ListedUnit)]
    if not (listed and isinstance(settings, TableAnalysis)):
        facts = facts_of_sessions(sessions_of(dataset.units), dataset.study, settings)
        return dataset._replace(facts=list(facts))
    people = [ListedParticipant(x.participant, x.listed, bool(x.strength)) for x in listed]
    exclusions = {unit.participant: unit.exclusions for unit in listed}
    units, facts = [], []
    for person, session, own in described_visits(people, settings):
        units.append(unit := ListedUnit(person, session))
        unit.exclusions = exclusions[person.name]
        facts += own
    return dataset._replace(units=units, facts=facts)


def without_label(path: Path) -> Path:
    """A file such as study.toml stands for its folder."""
    is_a_label = path.name.lower() in (STUDY_FILE, "session.json", DESCRIPTION)
    return path.parent if is_a_label else path


def whole_dataset(path: Path) -> Dataset:
    path = without_label(path)
    notes: list[str] = []
    if path.is_file():
        people = read_trial_table(path.absolute())
        return _listed(path, people, notes, path.parent / "results", path.parent)
    if is_bids(path):  # which allows other files only in these two folders
        people = read_bids(path.absolute(), notes)
        return _listed(path, people, notes, path / "derivatives" / "aadlab", path / "code")
    sessions, study = open_sessions(path.absolute(), notes), study_of(path)
    record, out = sessions[0].record, path / "results"
    if study not in (None, path):
        out = study / "results" / "_".join(path.resolve().relative_to(study).parts[1:])
    opened = {each.folder for each in sessions}
    reason = "unreadable, a copy, or simulated among people"
    unread = [
        Exclusion(folder.parent.name.removeprefix("sub-"), folder.name, reason=reason)
        for folder in session_folders(path.absolute())
        if folder not in opened
    ]
    return Dataset(
        path=path,
        protocol=record.protocol,
        units=list(map(SessionUnit, sessions)),
        title=(study or path).resolve().name,
        study=study,
        out=out,
        simulated=record.simulated is not None,
        notes=notes,
        exclusion_file=study_exclusions(path),
        unread=unread,
        replaces=read_rows(study).replaces if study else {},
    )


def _listed(
    path: Path, people: list[ListedParticipant], notes: list[str], out: Path, folder: Path
) -> Dataset:
    roster: Roster = {each.name: {"": [trial.name for trial in each.trials]} for each in people}
    exclusions = ExclusionFile(folder / EXCLUSIONS_FILE, roster)
    title, simulated = path.resolve().name, any(each.simulated for each in people)
    units = list(map(ListedUnit, people))
    return Dataset(path, TRIAL_TABLE, units, title, None, out, simulated, notes, exclusions)


def analysis_settings(dataset: Dataset, model: type[S], overrides: Path | None = None) -> S:
    """[analysis] as the study has it now, or else as the first session stored it.

    A file of `overrides` changes those settings that its own [analysis] names.
    """
    sessions = sessions_of(dataset.units)
    file, values = _own_settings(dataset, sessions[0], model) if sessions else (None, {})
    if overrides:
        file = SettingsFile(overrides)
        if not isinstance(written := file.values.get("analysis"), dict):
            raise UserError(
                f"{overrides} has no [analysis]. Write that on a line of its own, with the "
                "settings below it."
            )
        values |= written
    if file is None:
        return model()
    file.values = {"analysis": values}
    only_analysis = create_model("OnlyAnalysis", __base__=Settings, analysis=(model, ...))
    return dict(file.validate(only_analysis))["analysis"]


def _own_settings(
    dataset: Dataset, first: Session, model: type[BaseModel]
) -> tuple[SettingsFile, dict[str, Any]]:
    """A lab's paradigm is never loaded for this.

    So the settings that it may add to that table are known only from the session, and are passed
    over.
    """
    stored = first.record.study.get("analysis", {})
    values = {name: value for name, value in stored.items() if name in model.model_fields}
    if dataset.study is None:
        return SettingsFile(first.folder / "session.json", f"format = {FORMAT}"), values
    file = SettingsFile(dataset.study / STUDY_FILE)
    written = file.values.get("analysis", {})
    if is_inside_aadlab(str(file.values.get("protocol", dataset.protocol))):
        values = load_study(dataset.study).settings.model_dump()["analysis"]
    elif isinstance(written, dict):
        passed_over = stored.keys() - values.keys()
        values |= {name: value for name, value in written.items() if name not in passed_over}
    return file, values
