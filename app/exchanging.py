"""`aadlab export` and `aadlab import`."""

from pathlib import Path

from ..analysis.io import bids
from ..analysis.io.foreign import public_sets
from .terminal import Terminal


def export(study: Path, root: Path) -> None:
    with Terminal() as terminal:
        notes = bids.export(study, root, terminal.progress)
    for note in notes:
        print(f"Note: {note}")
    print(f"Exported to {root}. Add its authors and licence to dataset_description.json.")
    print("Remarks and the experimenter's notes are in it, so read them before you share it.")


def import_set(name: str, folder: Path, out: Path | None) -> None:
    with Terminal() as terminal:
        table = public_sets.import_set(name.lower(), folder, out, terminal.progress)
    print(f"Wrote {table}. Decode it with `aadlab analyze`.")
