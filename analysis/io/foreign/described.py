"""A design from a trial table's own columns, from BIDS's, or from participants.tsv."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ....protocols.analysis_settings import TableAnalysis
from ....protocols.errors import UserError
from ....protocols.files.tables import NOT_KNOWN, Row, read_table
from ..trial_facts import (
    GROUP,
    MOST_LEVELS,
    VISIT,
    Level,
    TrialFacts,
    Visit,
    as_column,
    refuse_unknown,
)
from .listing import ListedParticipant, ListedTrial

PARTICIPANTS = "participants.tsv"
CONDITION, AGE = "condition", "age"


class DescribedVisit(NamedTuple):
    person: ListedParticipant
    """With that visit's trials, each in the condition that its levels make up."""
    session: str
    facts: list[TrialFacts]


def participant_rows(folder: Path) -> dict[str, Row]:
    """Those of its participants.tsv, by `person_key`."""
    if not (path := folder / PARTICIPANTS).is_file():
        return {}
    rows: dict[str, Row] = {}
    for row in read_table(path, ["participant id"], may_be_empty=True):
        if (first := rows.setdefault(person_key(row.text("participant id")), row)) is not row:
            raise row.problem("participant_id", f"row {first.line} has it too. Name each once.")
    return rows


def person_key(name: str) -> str:
    return name.casefold().removeprefix("sub-")


def visit_name(text: str) -> str:
    """So that "ses-02", "02" and "2.0" are one visit."""
    text = "" if text.lower() in NOT_KNOWN else re.sub(r"(?i)^ses-", "", text)
    return str(int(whole[1])) if (whole := re.fullmatch(r"(\d{1,9})([.,]0*)?", text)) else text


def described_visits(
    people: Sequence[ListedParticipant], settings: TableAnalysis
) -> Iterator[DescribedVisit]:
    people = _with_shared_visits(people)
    cells = _RowValues([trial for person in people for trial in person.trials])
    factors, covariates, behaviour = (
        cells.known(name, getattr(settings, name))
        for name in ("factors", "covariates", "behaviour")
    )
    factors = [name for name in factors if name not in (GROUP, VISIT, "session", CONDITION)]
    within = [name for name in factors if any(cells.varies(x.trials, name) for x in people)]
    for name in factors:
        if len({cells.level(trial, name) for trial in cells.trials}) > MOST_LEVELS:
            raise UserError(
                f'The factor "{name}" has over {MOST_LEVELS} levels, which is the limit. Join '
                "some, or name it among the covariates."
            )
    between = [GROUP, *(name for name in factors if name not in within)]
    # A condition that only spells out the other factors is no further one.
    by_levels = {
        (tuple(cells.level(x, name) for name in within), x.condition) for x in cells.trials
    }
    has_own_conditions = len(by_levels) > len({levels for levels, _ in by_levels})
    has_ages = len({cells.age(trial) for trial in cells.trials} - {None}) > 1
    visits = _visits(cells.trials, settings.pool_visits)

    def with_levels(trial: ListedTrial) -> ListedTrial:
        if not within:
            return trial
        levels = {name: x for name in within if (x := cells.level(trial, name)) is not None}
        words = [
            f"{name} {x}" if isinstance(x, str) else f"{name} {x:g}" for name, x in levels.items()
        ]
        if has_own_conditions:
            levels = {CONDITION: trial.condition} | levels
            words = [trial.condition, *words]
        return replace(trial, condition=", ".join(words) or trial.condition, factors=levels)

    for person in people:
        own = {name: cells.of_person(person.trials, name) for name in between}
        by_visit: dict[Visit, list[ListedTrial]] = {}
        for trial in person.trials:
            by_visit.setdefault(visits[trial.visit.casefold()], []).append(with_levels(trial))
        for visit, trials in by_visit.items():
            session = f"ses-{visit:0>2}" if len({*visits.values()}) > 1 else ""
            facts = [
                TrialFacts(
                    participant=person.name,
                    session=session,
                    trial=trial.name,
                    condition=trial.condition,
                    visit=visit,
                    order=order,
                    within=trial.factors,
                    between=own,
                    covariates={name: cells.number(trial, name) for name in covariates}
                    or ({AGE: cells.age(trial)} if has_ages else {}),
                    behaviour={name: cells.number(trial, name) for name in behaviour},
                )
                for trial, order in zip(trials, _orders(trials), strict=True)
            ]
            yield DescribedVisit(replace(person, trials=trials), session, facts)


def _with_shared_visits(people: Sequence[ListedParticipant]) -> Sequence[ListedParticipant]:
    """Where no two people have a visit of one name, as with dates, each one's are numbered."""
    visits = [list(dict.fromkeys(trial.visit for trial in person.trials)) for person in people]
    if len(people) < 2 or len({name for own in visits for name in own}) < sum(map(len, visits)):
        return people
    numbered = []
    for person, own in zip(people, visits, strict=True):
        order = sorted(own, key=int) if all(map(str.isdecimal, own)) else own
        trials = [replace(x, visit=str(order.index(x.visit) + 1)) for x in person.trials]
        numbered.append(replace(person, trials=trials))
    return numbered


def _visits(trials: Sequence[ListedTrial], are_pooled: bool) -> dict[str, Visit]:
    """By each name in small letters. They are numbers if all can be."""
    names: dict[str, str] = {}
    for trial in trials:
        names.setdefault(trial.visit.casefold(), trial.visit)
    if are_pooled or list(names) == [""]:
        return dict.fromkeys(names, 1)
    for trial in (trial for trial in trials if not trial.visit):
        raise trial.problem("other trials say which visit or session they are of. Say it here too.")
    are_numbers = all(map(str.isdecimal, names))
    return {key: int(name) if are_numbers else name for key, name in names.items()}


def _orders(trials: Sequence[ListedTrial]) -> list[tuple[float, ...]]:
    """By their onsets in one recording, or else by the numbers of their run and trial."""
    places = [(trial.occurrence or 0, trial.onset or 0) for trial in trials]
    if len({(trial.eeg, trial.marker) for trial in trials}) == 1 and len({*places}) == len(places):
        return [*places]
    patterns = r"run-(\d+)", r"(\d+)\D*$"
    found = ([re.search(pattern, trial.name) for pattern in patterns] for trial in trials)
    return [tuple(float(number[1]) for number in numbers if number) for numbers in found]


class _RowValues:
    """What the rows of a trial say. A level is spelt as it first was, in any letter case."""

    def __init__(self, trials: Sequence[ListedTrial]) -> None:
        self.trials = trials
        headings = (name for x in trials for row in (x.row, *x.described) for name in row.cells)
        self._headings = {as_column(name): name for name in headings if name}
        self._spelt: dict[tuple[str, str], str] = {}

    def known(self, setting: str, names: Sequence[str]) -> list[str]:
        """As the results call them. A table's reader parts letters from digits."""
        parted = (re.sub(r"(?<=\d)(?=[^\W\d_])|(?<=[^\W\d_])(?=\d)", "_", x) for x in names)
        columns = list(dict.fromkeys(map(as_column, parted)))
        known = [*self._headings, GROUP, VISIT, CONDITION]
        place = f"{self.trials[0].row.path} or {PARTICIPANTS}"
        refuse_unknown(setting, columns, list(dict.fromkeys(known)), place)
        return columns

    def level(self, trial: ListedTrial, column: str) -> Level | None:
        if (row := self._row(trial, column)) is None:
            return None
        text = row.cells[self._headings[column]]
        with suppress(UserError):
            if column != GROUP:
                return row.number(self._headings[column])
        return self._spelt.setdefault((column, text.casefold()), text)

    def number(self, trial: ListedTrial, column: str) -> float | None:
        row = self._row(trial, column)
        return row and row.number(self._headings[column])

    def age(self, trial: ListedTrial) -> float | None:
        """It is tested unasked, so one such as "89+" only counts as missing."""
        age = self.level(trial, AGE)
        return None if isinstance(age, str) else age

    def varies(self, trials: Sequence[ListedTrial], column: str) -> bool:
        return len({self.level(trial, column) for trial in trials} - {None}) > 1

    def of_person(self, trials: Sequence[ListedTrial], column: str) -> Level | None:
        """One of their rows is enough."""
        first = None
        for trial in trials:
            if (level := self.level(trial, column)) is not None:
                first = level if first is None else first
                if level != first and (row := self._row(trial, column)):
                    remedy = f'this participant is in "{first}" in an earlier row. Give one.'
                    raise row.problem(column, remedy)
        return first

    def _row(self, trial: ListedTrial, column: str) -> Row | None:
        heading = self._headings.get(column, "?")
        rows = (trial.row, *trial.described)
        return next((x for x in rows if x.cells.get(heading, "").lower() not in NOT_KNOWN), None)
