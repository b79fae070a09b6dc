"""`aadlab analyze` and `aadlab exclude`."""

from pathlib import Path
from typing import Any

from .. import analysis
from ..analysis.io.dataset import whole_dataset
from ..analysis.output import WARNING
from ..protocols.errors import UserError
from ..protocols.study.exclusions import Exclusion
from .terminal import Terminal


def analyze(
    path: Path, out: Path | None, methods: list[str], windows: list[float], **options: Any
) -> None:
    with Terminal() as terminal:
        analysed = analysis.analyze(
            path, out, methods, windows, progress=terminal.progress, **options
        )
    for note in (note for note in analysed.notes if not note.startswith(WARNING)):
        print(f"Note: {note}")
    print(analysed.headline)
    for warning in (note for note in analysed.notes if note.startswith(WARNING)):
        print(warning)
    print(f"Report: {analysed.report.resolve()}")


def exclude(path: Path, exclusion: Exclusion, undo: bool) -> None:
    """With nothing named, it only lists."""
    file = whole_dataset(path).exclusion_file
    if exclusion.participant:
        (file.remove if undo else file.add)(exclusion)
    elif undo or exclusion != Exclusion(""):
        raise UserError("Say whose data are meant, with --participant.")
    listed = file.read()
    print(f"{file.path} leaves out:" if listed else "Nothing is excluded.")
    for each in listed:
        print(f"  {each.participant}, {each.what}: {each.reason}")
    if exclusion.participant:
        print("No recording was changed. Run `aadlab analyze` again for new results.")
