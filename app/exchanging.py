"""`aadlab export` and `aadlab import`."""

from pathlib import Path

from ..analysis.io import bids
from ..analysis.io.foreign import public_sets
from .terminal import Terminal


def export(study: Path, root: Path, included: list[str]) -> None:
    with Terminal() as terminal:
        notes = bids.export(study, root, included, terminal.progress)
    for note in notes:
        print(f"Note: {note}")
    print(f"Exported to {root}. Add its authors and licence to dataset_description.json.")
    if included:
        print(f"It includes the {' and '.join(included)}, so read those before you share it.")


def import_set(name: str, folder: Path, out: Path | None) -> None:
    with Terminal() as terminal:
        table = public_sets.import_set(name.lower(), folder, out, terminal.progress)
    print(f"Wrote {table}. Decode it with `aadlab analyze`.")
