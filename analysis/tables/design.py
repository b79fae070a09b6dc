"""The design as it was run, for the sessions that are in the results."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...protocols.design import DesignTable
from ...protocols.session.balance import counted_in
from ...protocols.session.record import SessionRecord

FACTORS = ("order", "side", "material")
NO_STIMULUS = ("format", "seed", "text", "language", "analysis", "live", "sound_level")
NO_STIMULUS += ("participant_screen",)
MOST_NAMED = 8


class DesignAsRun(NamedTuple):
    factors: list[str]
    """What Latin squares have assigned, for anyone."""
    n_assigned: int
    """The participants for whom they have assigned all of that."""
    n_people: int
    changed_settings: list[str]
    changed_files: list[str]
    """They have one name, and other content for some participants."""
    replaced: dict[str, str]
    """For each replacement in the results, who dropped out."""
    twice: list[str]
    """The replacements whose predecessor is in the results too."""
    balance: list[DesignTable]

    @property
    def in_each_place(self) -> tuple[int, int]:
        """The fewest and the most participants who had a condition in one place."""
        counts: list[Any] = [n for _, *row in self.balance[0].rows for n in row]
        return min(counts), max(counts)

    def notes(self) -> Iterator[str]:
        if self.changed_settings:
            yield (
                "The study's stimuli or timing changed between sessions, which are pooled all the "
                f"same: {_some(self.changed_settings)}. Each session.json has its own settings."
            )
        if self.changed_files:
            yield (
                "These files changed between sessions, so participants heard different speech "
                f"under one name: {_some(self.changed_files)}. All are pooled even so."
            )
        for new in self.twice:
            yield (
                f"{new} replaced {self.replaced[new]}, and both are in the results. So that row of "
                "the Latin squares counts twice, unless you exclude one of them."
            )


def design_as_run(records: Sequence[SessionRecord], replaces: Mapping[str, str]) -> DesignAsRun:
    last = {record.participant: record for record in records}
    assigned = [
        {name for name, is_on in record.study.get("counterbalance", {}).items() if is_on}
        for record in last.values()
    ]
    factors = [name for name in FACTORS if any(name in own for own in assigned)]
    settings = [dict(_settings(record.study)) for record in records]
    names = dict.fromkeys(name for own in settings for name in own)
    versions = Counter(name for name, _ in {x for each in records for x in each.materials.items()})
    replaced = {new: old for new, old in replaces.items() if new in last}
    return DesignAsRun(
        factors=factors,
        n_assigned=assigned.count(set(factors)),
        n_people=len(last),
        changed_settings=[name for name in names if len({own.get(name) for own in settings}) > 1],
        changed_files=sorted(name for name, n in versions.items() if n > 1),
        replaced=replaced,
        twice=[new for new, old in replaced.items() if old in last],
        balance=counted_in([record.plan for record in last.values()]),
    )


def _settings(study: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in study.items():
        if key not in NO_STIMULUS:
            inner = value.items() if isinstance(value, dict) else [("", value)]
            yield from ((f"{key}.{name}".rstrip("."), str(each)) for name, each in inner)


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + (" and more" if names[MOST_NAMED:] else "")
