"""The commands that decode recordings, and choose what to leave out of that."""

from pathlib import Path
from typing import Annotated

import typer

analysing = typer.Typer()
Recordings = Annotated[
    Path, typer.Argument(metavar="PATH", help="A study, a session, a trial table or a BIDS folder.")
]


@analysing.command()
def analyze(
    path: Recordings,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="[default: the study's results folder]")
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="M",
            help="Such as best, backward, hmm, rcca, net, 3lstm-c2, default, or a lab's own "
            "FILE.py:Name. May be repeated.",
        ),
    ] = None,
    window: Annotated[
        list[float] | None, typer.Option(metavar="S", help="In seconds. May be repeated.")
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="TOML with an [analysis] table.")
    ] = None,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Tasks at a time.")] = 1,
    scheduler: Annotated[str, typer.Option(metavar="ADDRESS", help="Of a Dask cluster.")] = "",
    split: Annotated[
        str, typer.Option(metavar="S", help="For networks: time or paper, beside trials.")
    ] = "trials",
    pipeline: Annotated[int, typer.Option(metavar="N", min=1, max=2, help="For networks.")] = 1,
    epochs: Annotated[int, typer.Option(metavar="N", min=1, help="For networks.")] = 100,
    seed: Annotated[int, typer.Option(metavar="S", min=0, help="For networks.")] = 0,
) -> None:
    """Decode sessions by the paper's recipe, and write a report."""
    from .analysing import analyze

    networks = {"split": split, "pipeline": pipeline, "epochs": epochs, "seed": seed}
    analyze(
        path,
        out,
        method or [],
        window or [],
        settings=settings,
        jobs=jobs,
        scheduler=scheduler,
        **networks,
    )


@analysing.command()
def exclude(
    path: Recordings,
    participant: Annotated[str, typer.Option(metavar="ID", help="Alone: all their data.")] = "",
    session: Annotated[str, typer.Option(metavar="NAME", help="Such as ses-02.")] = "",
    trial: Annotated[str, typer.Option(metavar="N", help="Its number, or its name.")] = "",
    channel: Annotated[str, typer.Option(metavar="NAME", help="Such as T7.")] = "",
    start: Annotated[
        float | None, typer.Option(metavar="S", help="Of a stretch, in seconds of the trial.")
    ] = None,
    end: Annotated[float | None, typer.Option(metavar="S", help="Of that stretch.")] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="The report quotes it.")] = "",
    undo: Annotated[bool, typer.Option("--undo", help="Take it in again.")] = False,
) -> None:
    """Leave a participant, a trial, a channel or a stretch out of the analysis, or list those."""
    from ..protocols.study.exclusions import Exclusion
    from .analysing import exclude

    exclude(path, Exclusion(participant, session, trial, channel, start, end, reason), undo)
