"""What a design says of each trial, wherever that comes from."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ...protocols.analysis_settings import AnalysisSettings
from ...protocols.errors import UserError, suggest
from ...protocols.session import Session
from ...protocols.session.hearing_test import number
from ...protocols.session.intake import GROUP, group_in_results, last_intake, load_form

VISIT, HEARING_LOSS = "visit", "hearing_loss"
MOST_LEVELS = 24  # of a factor that is tested

Level = str | float
Visit = int | str


class TrialFacts(NamedTuple):
    participant: str
    session: str
    trial: str
    condition: str
    visit: Visit
    order: tuple[float, ...]
    """Earlier trials of a visit have smaller ones. It is empty if that is not known."""
    within: Mapping[str, Level] | None
    """The levels that make up its condition."""
    between: Mapping[str, Level | None]
    """The participant's group, and further levels."""
    covariates: Mapping[str, float | None]
    behaviour: Mapping[str, float | None]
    """Where a table has it."""


def visits_in_order(facts: Iterable[TrialFacts]) -> list[Visit]:
    """Numbers rise. Names, such as "before" and "after", stay as they come."""
    visits = list(dict.fromkeys(each.visit for each in facts))
    return sorted(visits) if all(isinstance(each, int) for each in visits) else visits


def as_column(name: str) -> str:
    """A name as the results have it."""
    return "_".join(re.findall(r"[^\W_]+", name.lower()))


def refuse_unknown(setting: str, names: Iterable[str], known: Sequence[str], place: str) -> None:
    for name in (name for name in names if name not in known):
        raise UserError(
            f'{setting} under [analysis] has "{name}", which is not in {place}. '
            f"{suggest(name, known)}"
        )


def facts_of_sessions(
    sessions: Sequence[Session], study: Path | None, settings: AnalysisSettings
) -> Iterator[TrialFacts]:
    """The plans give the factors within people, and the intakes all that the settings name."""
    trials = (trial for session in sessions for trial in session.record.plan.trials)
    planned = {as_column(name) for trial in trials for name in trial.factors or ()}
    planned |= {GROUP, VISIT, "condition"}
    factors = [name for name in map(as_column, settings.factors) if name not in planned]
    covariates = list(map(as_column, settings.covariates))
    form = load_form(study) if study and (factors or covariates) else None
    if form:
        known = [*map(as_column, form.fields), HEARING_LOSS]
        numbers = [as_column(name) for name, each in form.fields.items() if each.kind == "number"]
        refuse_unknown("factors", factors, known, "the intake")
        refuse_unknown("covariates", covariates, [*numbers, HEARING_LOSS], "the intake's numbers")
    for session in sessions:
        record = session.record
        said = {}
        if study and form:
            typed = (last_intake(study, record.participant) or {}).get("values", {})
            said = {as_column(name): text for name, text in typed.items()}
            if losses := form.audiogram.mean_losses(typed):
                said.setdefault(HEARING_LOSS, str(sum(losses.values()) / len(losses)))
        between = {GROUP: group_in_results(record, study)} | {x: said.get(x, "") for x in factors}
        for trial in record.plan.trials:
            yield TrialFacts(
                participant=record.participant,
                session=session.folder.name,
                trial=session.trial_name(trial.number),
                condition=trial.condition,
                visit=record.visit,
                order=(trial.number,),
                within=trial.factors,
                between={name: level or None for name, level in between.items()},
                covariates={name: number(said.get(name, "")) for name in covariates},
                behaviour={},
            )
