"""What a report is made from, and what it is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from ..results import Result
from ..tables import Tables

ResultT = TypeVar("ResultT", bound=Result, covariant=True)


@dataclass(frozen=True)
class ReportData(Generic[ResultT]):
    title: str
    results: Sequence[ResultT]
    tables: Tables
    accuracy: Any
    """The rows of that table whose methods the recipe's own report is about."""
    notes: list[str]
    warnings: list[str]
    alpha: float
    lab_methods: Sequence[str]
    """The names of the lab's own decoders."""
    lab_recipe: str
    """How those were fitted and tested."""

    @property
    def montage(self) -> str:
        """That of everyone, if they share one."""
        montages = {result.montage for result in self.results}
        return montages.pop() if len(montages) == 1 else "none"


class Report(NamedTuple):
    headline: str
    """The result in a sentence."""
    html: bytes
    figures: Mapping[str, bytes] = {}
    """An SVG and a CSV file for each, by name."""
