"""What a report is made from, and what it is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ...protocols.session.record import SessionRecord
from ..io.units import Unit, label_of, sessions_of
from ..results import Tables
from ..tables.conditions import Outcomes
from ..tables.design import DesignAsRun
from ..tables.factors import Layout


class Answers(NamedTuple):
    """To what a design and its methods ask."""

    tables: Tables
    """Those that they add to the results."""
    meanings: Mapping[str, str]
    """Of the columns that a lab has named."""
    outcomes: Outcomes | None
    """None for a study without factors, groups or visits."""
    findings: Sequence[Any]
    """The rows of statistics.csv that are not a paper's own."""


def shared_montage(found: Tables) -> str:
    """That of everyone, if they share one."""
    montages = set(found["session"]["montage"])
    return montages.pop() if len(montages) == 1 else "none"


@dataclass(frozen=True)
class ReportData:
    title: str
    units: Sequence[Unit]
    """Those that have a result."""
    found: Tables
    """All that the methods have found in them."""
    tables: Tables
    """Those of the results."""
    reported: Sequence[str]
    """The methods that the paper's own report is about."""
    notes: list[str]
    warnings: list[str]
    settings: Any
    lab_methods: Sequence[str]
    """The names of the lab's own decoders."""
    lab_recipe: str
    """How those were fitted and tested."""
    preprocessing: str
    """The paper's template on that."""
    design: DesignAsRun | None
    """None for recordings from elsewhere."""
    layout: Layout
    answers: Answers

    @property
    def alpha(self) -> float:
        return self.settings.alpha

    @property
    def accuracy(self) -> Any:
        """Of the methods that are `reported`."""
        every = self.tables["accuracy"]
        return every[every["method"].isin(self.reported)]

    @property
    def records(self) -> list[SessionRecord]:
        return [session.record for session in sessions_of(self.units)]

    @property
    def montage(self) -> str:
        return shared_montage(self.found)

    @cached_property
    def sessions(self) -> list[dict[str, Any]]:
        """For each unit, how it was preprocessed, its trials' quality, and its channels."""
        return [
            {
                **self.of(unit, "session").to_dict("records")[0],
                "unit": unit,
                "label": label_of(unit),
                "quality": self.of(unit, "quality").to_dict("records"),
                "channels": list(self.of(unit, "channels")["channel"]),
            }
            for unit in self.units
        ]

    @property
    def first(self) -> dict[str, Any]:
        """The first of those that has a reported accuracy. Examples are drawn from it."""
        decoded = (
            session
            for session in self.sessions
            if self.of(session["unit"], "counts")["method"].isin(self.reported).any()
        )
        return next(decoded, self.sessions[0])

    def of(self, unit: Unit, name: str) -> Any:
        """Its rows of a table that was found."""
        table = self.found[name]
        return table[(table["participant"] == unit.participant) & (table["session"] == unit.name)]


class Report(NamedTuple):
    headline: str
    """The result in two sentences."""
    html: bytes
    figures: Mapping[str, bytes]
    """An SVG and a CSV file for each, by name."""
