"""The arguments that many commands take."""

from pathlib import Path
from typing import Annotated

import typer

Study = Annotated[Path, typer.Argument(metavar="STUDY", help="The study's folder.")]
Participant = Annotated[str, typer.Option(metavar="ID", help="A pseudonym, such as 01.")]
