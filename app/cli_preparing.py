"""The commands that prepare a study: its materials, its balance, and sharing it."""

from pathlib import Path
from typing import Annotated

import typer

from .cli_arguments import Participant, Study

preparing = typer.Typer()
Name = Annotated[str, typer.Argument(metavar="NAME", help="As `aadlab materials` lists it.")]


@preparing.command()
def add(
    study: Study,
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="FILE_OR_FOLDER...", help="Sound, video, tables or a text."),
    ],
    use: Annotated[
        str,
        typer.Option(
            "--as", metavar="USE", help="Such as story, or unused. [default: what is missing]"
        ),
    ] = "",
    turns: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="RTTM, TextGrid or Audacity labels, to split it by."),
    ] = None,
    propose: Annotated[
        bool, typer.Option("--propose", help="The turns mark a few seconds; propose the rest.")
    ] = False,
) -> None:
    """Copy materials into a study, and enter them in its settings."""
    from ..protocols.catalogue.adding import Request
    from .materials import add

    add(study, paths, Request(use, turns, propose))


@preparing.command()
def materials(study: Study) -> None:
    """List the recordings with their faults, and what the design still needs."""
    from .materials import materials

    materials(study)


@preparing.command()
def trim(
    study: Study,
    name: Name,
    start: Annotated[float, typer.Option(metavar="S", help="Seconds into the file.")] = 0,
    end: Annotated[float | None, typer.Option(metavar="S", help="[default: its end]")] = None,
) -> None:
    """Play only a part of a recording. The file stays as it is."""
    from .materials import trim

    trim(study, name, start, end)


@preparing.command()
def cut(
    study: Study,
    name: Name,
    length: Annotated[float, typer.Option(metavar="S", help="The seconds of a trial.")],
) -> None:
    """Cut a long recording into trials, at its pauses."""
    from .materials import cut

    cut(study, name, length)


@preparing.command()
def preview(
    study: Study,
    participant: Participant,
    trial: Annotated[int, typer.Option(metavar="N", help="From 1, or 0 for the practice.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write it in stereo, and play nothing.")
    ] = None,
    headphones: Annotated[
        bool, typer.Option("--headphones", help="On the default output, and not in the booth.")
    ] = False,
) -> None:
    """Play a trial as a participant gets it, and record nothing."""
    from .previewing import preview

    preview(study, participant, trial, out, headphones)


@preparing.command()
def balance(study: Study) -> None:
    """Show how order, side and material are spread over the participants so far."""
    from .studies import balance

    balance(study)


@preparing.command()
def replace(
    study: Study,
    participant: Annotated[str, typer.Option(metavar="ID", help="Who has dropped out.")],
    by: Annotated[str, typer.Option(metavar="ID", help="A new pseudonym.")],
) -> None:
    """Give a new participant the place of one who dropped out."""
    from .studies import replace

    replace(study, participant, by)


@preparing.command()
def pack(
    study: Study, out: Annotated[Path, typer.Argument(metavar="OUT.zip", help="A new file.")]
) -> None:
    """Write the settings and materials as one file for another lab, without anyone's data."""
    from .studies import pack

    pack(study, out)
