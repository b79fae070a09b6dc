"""The commands that need no study."""

from pathlib import Path
from typing import Annotated

import typer

from ..demo_study import DEFAULT_PROTOCOL
from .common import Aloud, Paradigm, argument, command, flag, option

commands = typer.Typer(help="Getting started, and getting help")


@command(commands, "aadlab demo")
def demo(
    protocol: Paradigm = DEFAULT_PROTOCOL,
    out: Annotated[
        Path | None, option("DIR", "Make the study in this new folder. The default is aadlab-demo.")
    ] = None,
    no_console: Annotated[
        bool, flag("--no-console", "Stay in the terminal, and do not open the console.")
    ] = False,
    aloud: Aloud = False,
) -> None:
    """Watch a simulated listener take a short study, and get its report.

    It lasts a few minutes, and is silent unless you add --aloud.
    """
    from ..running import demo

    demo(protocol, out, console=not no_console, aloud=aloud)


@command(commands, "aadlab gui pilot")
def gui(
    study: Annotated[Path | None, argument("[STUDY]", "Open the study in this folder.")] = None,
) -> None:
    """Open the console, which is the experimenter's window."""
    from ..console.start import gui

    gui(study)


@command(commands, "aadlab doctor")
def doctor() -> None:
    """Print what a bug report needs to know about this computer.

    That is the versions of aadlab, the system and the libraries, and the sound cards and screens.
    It opens no study and looks for no EEG stream, so it prints no participant's data.
    """
    from ..doctor import diagnosis

    print(diagnosis())
