"""The lab's design in every table: a column for the group, the visit, each factor and covariate."""

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import Any

import pandas as pd

from ..io.trial_facts import GROUP, MOST_LEVELS, VISIT, TrialFacts, visits_in_order
from ..results import Tables
from ..statistics.anova import in_words
from .columns import described_tables

CONDITION = "condition"
SHARED = {"direction", "snr", "task"}
"""Usual names of factors, which a few of our own tables have too. Only there do they give way."""
FOLLOWS_ORDER = 0.4  # of the variance of the trials' places; two blocks in one order give 0.75


class Layout:
    def __init__(self, facts: Sequence[TrialFacts], conditions_are_levels: bool = False) -> None:
        """With `conditions_are_levels`, those are a factor if there is no other within people."""
        self.facts = facts
        self.visits = visits_in_order(facts)
        self._visit_of = {
            (x.participant, key): x.visit for x in facts for key in (x.session, x.trial)
        }
        self._condition_of = {(each.participant, each.trial): each.condition for each in facts}
        self.levels = {x.condition: _as_columns(x.within) for x in facts if x.within is not None}
        """Of each factor within people, by condition."""
        self.factors = list(dict.fromkeys(name for own in self.levels.values() for name in own))
        self.groups = {each.participant: str(each.between[GROUP] or "") for each in facts}
        people = [{"participant": x.participant} | _as_columns(x.between) for x in facts]
        numbers = [{"participant": x.participant} | _as_columns(x.covariates) for x in facts]
        between = pd.DataFrame(people, dtype=object).groupby("participant").first()
        covariates = pd.DataFrame(numbers).set_index("participant").astype(float)
        self.between = [GROUP, *list(between)[1:]]
        self.covariates = [name for name in covariates if name not in (*between, *self.factors)]
        self._people = between.iloc[:, 1:].join(covariates[self.covariates].groupby(level=0).mean())
        has_conditions = (
            conditions_are_levels and 1 < len({x.condition for x in facts}) <= MOST_LEVELS
        )
        self.within = self.factors or [CONDITION] * has_conditions
        """The columns that accuracy is tested by, besides the visit."""
        named = (own.values() for x in facts for own in (x.within or {"": x.condition}, x.between))
        self.order = list(dict.fromkeys([*self.visits, *(x for own in named for x in own)]))
        """Of all levels, so that each test takes a difference the same way round."""

    @property
    def has_design(self) -> bool:
        has_people = any(self.groups.values()) or self._people.notna().any(axis=None)
        return bool(self.levels or self.within or has_people or self.visits != [1])

    def of_visit(self, found: Tables, visit: object) -> Tables:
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
            for name, own in self._people.reindex(table["participant"]).items():
                added[f"{name}_factor" if name in table else str(name)] = own.to_numpy()
        if CONDITION in table or {"participant", "trial"} <= {*table}:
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

    def meanings(self) -> dict[str, str]:
        """Of the columns that it adds."""
        kinds = {
            "The level of that factor of the design.": [*self.factors, *self.between],
            "The participant's value of that covariate.": self.covariates,
        }
        return {
            column: meaning
            for meaning, names in kinds.items()
            for name in names
            for column in (name, f"{name}_factor")
        } | {GROUP: "The participant's group.", VISIT: "The participant's visit."}

    def follows_the_order(self, factor: str, levels: Collection[object] = ()) -> str:
        """Why its effect cannot be told from that of time, or nothing. `levels` narrow it down.

        That is so if the levels tell where their trials stood, in a visit or in all visits.
        """
        rows = [
            (x.participant, self.visits.index(x.visit), x.order, str(level))
            for x in self.facts
            if (level := self._level(x, factor)) is not None and (not levels or level in levels)
        ]
        trials = pd.DataFrame(rows, columns=["participant", VISIT, "order", "level"])
        for block in (["participant", VISIT], ["participant"]):
            ranks = trials.groupby([VISIT, "order"]).ngroup().groupby([trials[x] for x in block])
            places = (ranks.rank() - 0.5) / ranks.transform("size") - 0.5
            explained = places.groupby(trials["level"]).transform("mean")
            if (explained**2).sum() > FOLLOWS_ORDER * (places**2).sum() > 0:
                return (
                    f"The factor {in_words(factor)} follows the order of the trials, so its effect "
                    "cannot be told from that of time. Vary the order between participants."
                )
        return ""

    def _level(self, trial: TrialFacts, factor: str) -> object:
        levels = self.levels.get(trial.condition, {})
        return trial.condition if factor == CONDITION else levels.get(factor)

    def _visits_in(self, table: Any) -> list[object]:
        if not {"session", "trial"} & {*table}:
            return [self.visits[0]] * len(table)
        keys = zip(
            table["participant"], table["session" if "session" in table else "trial"], strict=True
        )
        return [self._visit_of.get(key) for key in keys]

    def _conditions_in(self, table: Any) -> Sequence[str]:
        if CONDITION in table:
            return list(table[CONDITION])
        sessions = table["session"] if "session" in table else [""] * len(table)
        return [
            self._condition_of.get((name, trial))
            # An exclusion gives a trial's number alone.
            or self._condition_of.get((name, f"{session}_trial-{trial:0>2}"), "")
            for name, session, trial in zip(
                table["participant"], sessions, table["trial"], strict=True
            )
        ]


@cache
def column_for(name: str) -> str:
    """Of a factor. It never takes the place of one of aadlab's own."""
    ours = {column for table in described_tables().values() for column in table.columns}
    is_taken = name in (ours | {GROUP, VISIT, "person"}) - SHARED
    return f"{name}_factor" if is_taken else name


def _as_columns(values: Mapping[str, Any]) -> dict[str, Any]:
    return {column_for(name): value for name, value in values.items()}
