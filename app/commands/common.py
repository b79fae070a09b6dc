"""How a command is declared, and the arguments that many commands take."""

from collections.abc import Callable
from inspect import cleandoc
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from ...protocols.plugins.names import protocol_names

Command = Callable[..., None]
F = TypeVar("F", bound=Command)


EXAMPLES: dict[Command, tuple[str, ...]] = {}


def command(*examples: str) -> Callable[[F], F]:
    """The function's docstring is the command's help, which ends with the examples."""

    def note(function: F) -> F:
        EXAMPLES[function] = examples
        return function

    return note


def group(title: str, *functions: Command) -> typer.Typer:
    """Each is called as in its examples."""
    commands = typer.Typer(help=title)
    for function in functions:
        examples = list(EXAMPLES[function])
        summary = cleandoc(function.__doc__ or "").split("\n\n")[0]
        heading = "Examples:" if len(examples) > 1 else "Example:"
        epilog = "\n  ".join([f"\b\n{heading}", *examples])  # \b keeps the lines as they are
        commands.command(examples[0].split()[1], short_help=summary, epilog=epilog)(function)
    return commands


def argument(metavar: str, explanation: str) -> Any:
    return typer.Argument(metavar=metavar, help=explanation, show_default=False)


def option(metavar: str, explanation: str, *names: str, **details: Any) -> Any:
    """The explanation states the default, in words."""
    return typer.Option(*names, metavar=metavar, help=explanation, show_default=False, **details)


def flag(name: str, explanation: str) -> Any:
    return typer.Option(name, help=explanation)


Study = Annotated[Path, argument("STUDY", "This is the study's folder.")]
SessionFolder = Annotated[
    Path, argument("SESSION", "This is a session's folder, such as STUDY/sessions/sub-01/ses-01.")
]
Participant = Annotated[
    str, option("ID", "Give the participant's ID, such as 01, and not their name.")
]
Visit = Annotated[
    int | None, option("N", "Choose the visit. The default is the participant's next.", min=1)
]
NobodyListens = Annotated[
    bool, flag("--yes", "Do not ask first. You have made sure that nobody's ears are at risk.")
]
Aloud = Annotated[
    bool,
    flag(
        "--aloud",
        "Play a simulated session on an output that is not calibrated. Turn its volume down first.",
    ),
]
AsJson = Annotated[bool, flag("--json", "Print JSON, for another program to read.")]
Paradigm = Annotated[
    str,
    option("NAME", f"Choose the paradigm: {', '.join(protocol_names())}, or your own FILE.py."),
]
