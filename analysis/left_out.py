"""left_out.csv: who and what is missing from the results, on whose decision, and why."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from ..protocols.study.exclusions import Exclusion
from .io.dataset import Dataset, Unit, planned_trials, unit_label, unit_names
from .io.recorded_trial import EXCLUDED
from .io.selection import is_excluded
from .results import Result

RESEARCHER, AADLAB = "researcher", "aadlab"
FAULTS = {
    "nan": "not numbers",
    "artefacts": "frequent huge artefacts",
    "sound": "it recorded the sound",
}


def left_out_table(
    dataset: Dataset, results: Sequence[Result], failures: Mapping[str, str]
) -> pd.DataFrame:
    """`failures` has the reasons, by the label of the session or participant."""
    by_names = {(result.participant, result.name): result for result in results}
    found = list(dataset.unread)
    for unit in dataset.units:
        if result := by_names.get(unit_names(unit)):
            found += _missing_trials(unit, result)
            found += flags(result, planned_trials(unit))
        else:
            found.append(Exclusion(*unit_names(unit), reason=failures[unit_label(unit)]))
    rows = [(each.kind, RESEARCHER, *each) for each in dataset.exclusions]
    rows += [(each.kind, AADLAB, *each) for each in found]
    return pd.DataFrame(rows, columns=["kind", "by", *Exclusion._fields])


def flags(result: Result, trial_names: Mapping[str, str]) -> Iterator[Exclusion]:
    """The channels and stretches that the analysis leaves out by itself."""
    who = result.participant, result.name
    faults = dict(fault.rsplit(":", 1) for row in result.quality for fault in row.faults)
    for channel, fault in faults.items():
        yield Exclusion(*who, channel=channel, reason=FAULTS.get(fault, fault))
    for trial, stretches in result.stretches.items():
        for start, end, reason in (each for each in stretches if each.reason != EXCLUDED):
            yield Exclusion(*who, trial_names[trial], "", round(start, 3), round(end, 3), reason)


def _missing_trials(unit: Unit, result: Result) -> Iterator[Exclusion]:
    for name, short in planned_trials(unit).items():
        if not (is_excluded(unit.exclusions, short) or name in result.stretches):
            yield Exclusion(*unit_names(unit), short, reason="not recorded in full")
        elif name in result.undecoded:
            yield Exclusion(*unit_names(unit), short, reason=result.undecoded[name])
