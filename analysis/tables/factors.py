"""The lab's design in every table: a column for the group, the visit and each factor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self

import pandas as pd

from ...protocols.session import Session
from ...protocols.session.intake import group_in_results
from ..results import Tables
from .columns import described_tables

GROUP, VISIT = "group", "visit"
SHARED = {"direction", "snr", "task"}
"""Usual names of factors, which a few of our own tables have too. Only there do they give way."""


@dataclass(frozen=True)
class Layout:
    groups: Mapping[str, str]
    """By participant."""
    visits: Mapping[tuple[str, str], int]
    """By participant and session."""
    conditions: Mapping[tuple[str, str], str]
    """By participant and trial."""
    levels: Mapping[str, Mapping[str, str | float]]
    """Of each factor, by condition."""

    @classmethod
    def of(cls, sessions: Sequence[Session], study: Path | None) -> Self | None:
        """None for a study without factors, groups or visits."""
        groups, visits, conditions, levels = {}, {}, {}, {}
        for session in sessions:
            record, name = session.record, session.record.participant
            groups[name] = group_in_results(record, study)
            visits[name, session.folder.name] = record.visit
            for trial in record.plan.trials:
                conditions[name, session.trial_name(trial.number)] = trial.condition
                if trial.factors is not None:
                    levels[trial.condition] = {column_for(k): v for k, v in trial.factors.items()}
        has_design = levels or any(groups.values()) or {*visits.values()} - {1}
        return cls(groups, visits, conditions, levels) if has_design else None

    @property
    def factors(self) -> list[str]:
        return list(dict.fromkeys(name for own in self.levels.values() for name in own))

    @property
    def visit_numbers(self) -> list[int]:
        return sorted({*self.visits.values()})

    def of_visit(self, found: Tables, visit: int) -> Tables:
        """The rows of its sessions."""
        return {
            name: table[[each == visit for each in self._visits_in(table)]] if len(table) else table
            for name, table in found.items()
        }

    def lacks_visits(self, table: Any) -> bool:
        """Whether a row is of one participant, and pools their sessions."""
        return "participant" in table and not {"session", "trial", VISIT} & {*table}

    def with_columns(self, table: Any) -> Any:
        """Those that apply to its rows, after the participant."""
        added: dict[str, Any] = {}
        if "participant" in table:
            added[GROUP] = [self.groups.get(name, "") for name in table["participant"]]
            added[VISIT] = table[VISIT] if VISIT in table else self._visits_in(table)
        if "condition" in table or {"participant", "trial"} <= {*table}:
            conditions = self._conditions_in(table)
            for name in self.factors:
                column = f"{name}_factor" if name in table else name
                added[column] = [self.levels.get(each, {}).get(name) for each in conditions]
        table = table.drop(
            columns=[name for name in (GROUP, VISIT) if name in added and name in table]
        )
        leading = [name for name in table if name in ("participant", GROUP, VISIT)]
        at = list(table).index(leading[-1]) + 1 if leading else 0
        columns = pd.DataFrame(added, table.index)
        if any(visit is None for visit in added.get(VISIT, ())):  # or it would be written as 1.0
            columns[VISIT] = pd.Series(added[VISIT], table.index, dtype=object)
        return pd.concat([table.iloc[:, :at], columns, table.iloc[:, at:]], axis=1)

    def _visits_in(self, table: Any) -> list[int | None]:
        if "session" in table:
            sessions = table["session"]
        elif "trial" in table:  # whose name begins with its session's
            sessions = [name.partition("_trial-")[0] for name in table["trial"]]
        else:
            return [self.visit_numbers[0]] * len(table)
        return [self.visits.get(key) for key in zip(table["participant"], sessions, strict=True)]

    def _conditions_in(self, table: Any) -> Sequence[str]:
        if "condition" in table:
            return list(table["condition"])
        trials = table["trial"]
        if "session" in table:  # an exclusion gives a trial's number alone
            trials = [
                f"{session}_trial-{int(name):02d}" if str(name).isdecimal() else name
                for session, name in zip(table["session"], trials, strict=True)
            ]
        keys = zip(table["participant"], trials, strict=True)
        return [self.conditions.get(key, "") for key in keys]


@cache
def column_for(name: str) -> str:
    """Of a factor. It never takes the place of one of aadlab's own."""
    ours = {column for table in described_tables().values() for column in table.columns}
    is_taken = name in (ours | {GROUP, VISIT, "person"}) - SHARED
    return f"{name}_factor" if is_taken else name
