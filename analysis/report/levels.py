"""The report's section on how loud the sessions were."""

from typing import Any

import numpy as np

from ..io.units import label_of
from .data import ReportData


def level_section(data: ReportData) -> dict[str, Any] | None:
    """The values for levels.html. None for recordings from elsewhere."""
    table: Any = data.tables.get("levels")
    if table is None:
        return None
    loudspeakers = sorted(set(table["loudspeaker"]))
    rows = []
    for unit in data.units:
        own = table[(table["participant"] == unit.participant) & (table["session"] == unit.name)]
        levels = [own["mean_db_a"][own["loudspeaker"] == name] for name in loudspeakers]
        means = [_energy_mean(each) for each in levels]
        rows.append((label_of(unit), means, own["loudest_db_a"].max() if len(own) else None))
    return {
        "loudspeakers": loudspeakers,
        "rows": rows,
        "loudest": table["loudest_db_a"].max() if len(table) else None,
    }


def _energy_mean(levels: Any) -> float | None:
    return float(10 * np.log10(np.mean(10 ** (levels / 10)))) if len(levels) else None
