"""The section on who and what was left out."""

from typing import Any

from ...protocols.study.exclusions import Exclusion
from ..tables.left_out import AADLAB, RESEARCHER

KINDS = {
    "participant": "Participants",
    "session": "Sessions",
    "trial": "Trials",
    "channel": "Channels",
    "stretch": "Stretches",
}
MOST_LISTED = 200


def left_out_section(table: Any) -> dict[str, Any]:
    """The values for left_out.html. The stretches that aadlab found are summed up by reason."""
    counts = table.groupby(["by", "kind"]).size()
    found = (table["by"] == AADLAB) & (table["kind"] == "stretch")
    rows = []
    for row in table[~found].astype(object).where(table.notna(), None).to_dict("records"):
        exclusion = Exclusion(*map(row.get, Exclusion._fields))
        rows.append((exclusion.participant, exclusion.what, row["by"], exclusion.reason))
    for (participant, session, reason), own in table[found].groupby(
        ["participant", "session", "reason"]
    ):
        what = f"{len(own)} {'stretch' if len(own) == 1 else 'stretches'}"
        what += f" of {(own['end'] - own['start']).sum():.1f} s in all"
        rows.append((participant, f"{session}, {what}" if session else what, AADLAB, reason))
    return {
        "kinds": KINDS,
        "counts": {
            by: [counts.get((by, kind), 0) for kind in KINDS] for by in (RESEARCHER, AADLAB)
        },
        "rows": rows[:MOST_LISTED],
        "n_unlisted": max(0, len(rows) - MOST_LISTED),
    }
