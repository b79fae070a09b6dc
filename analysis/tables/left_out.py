"""left_out.csv: who and what is missing from the results, on whose decision, and why."""

from collections.abc import Iterator, Mapping

import pandas as pd

from ...protocols.study.exclusions import Exclusion
from ..io.dataset import Dataset
from ..io.selection import is_excluded
from ..io.units import Unit
from ..preprocessing.quality import flags
from ..results import Result, Tables

RESEARCHER, AADLAB = "researcher", "aadlab"


def left_out_table(
    dataset: Dataset, results: Mapping[Unit, Result], failures: Mapping[Unit, str]
) -> pd.DataFrame:
    found = list(dataset.unread)
    for unit in dataset.units:
        if unit in results:
            found += _missing_trials(unit, results[unit].tables)
            found += flags(unit, results[unit].tables)
        else:
            found.append(Exclusion(unit.participant, unit.name, reason=failures[unit]))
    rows = [(each.kind, RESEARCHER, *each) for each in dataset.exclusions]
    rows += [(each.kind, AADLAB, *each) for each in found]
    return pd.DataFrame(rows, columns=["kind", "by", *Exclusion._fields])


def _missing_trials(unit: Unit, found: Tables) -> Iterator[Exclusion]:
    recorded = set(found["quality"]["trial"])
    undecoded = dict(found["undecoded"][["trial", "reason"]].values) if "undecoded" in found else {}
    for name, short in unit.planned.items():
        if name in undecoded:
            yield Exclusion(unit.participant, unit.name, short, reason=undecoded[name])
        elif not (name in recorded or is_excluded(unit.exclusions, short)):
            yield Exclusion(unit.participant, unit.name, short, reason="not recorded in full")
