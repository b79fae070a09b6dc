"""`aadlab analyze`."""

from pathlib import Path
from typing import Any

from .. import analysis
from .terminal import Terminal


def analyze(
    path: Path, out: Path | None, methods: list[str], windows: list[float], **options: Any
) -> None:
    with Terminal() as terminal:
        analysed = analysis.analyze(
            path, out, methods, windows, progress=terminal.progress, **options
        )
    for note in analysed.notes:
        print(f"Note: {note}")
    print(analysed.headline)
    print(f"Report: {analysed.report.resolve()}")
