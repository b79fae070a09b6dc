"""The commands that need no study."""

from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from ..demo_study import DEFAULT_PROTOCOL, create_demo_study
from .analysing import analyze
from .common import Aloud, Paradigm, argument, command, flag, option
from .running import run


@command("aadlab demo")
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
    from ..console.start import watch_demo, why_no_console

    names = (Path("aadlab-demo" if n == 1 else f"aadlab-demo-{n}") for n in count(1))
    folder = out or next(name for name in names if not name.exists())
    create_demo_study(folder, protocol)
    print(f"A simulated listener takes the study in {folder}. This lasts a few minutes.")
    if no_console or why_no_console():
        run(folder, "01", simulate=True, aloud=aloud)
    elif watch_demo(folder, "01", aloud) != "finished":
        print(f"Stopped early. What was recorded of the simulated session is kept in {folder}.")
        raise typer.Exit(1)

    analyze(folder)


@command("aadlab gui pilot")
def gui(
    study: Annotated[Path | None, argument("[STUDY]", "Open the study in this folder.")] = None,
) -> None:
    """Open the console, which is the experimenter's window."""
    from ..console.start import gui

    gui(study)


@command("aadlab doctor")
def doctor() -> None:
    """Print what a bug report needs to know about this computer.

    That is the versions of aadlab, the system and the libraries, and the sound cards and screens.
    It opens no study and looks for no EEG stream, so it prints no participant's data.
    """
    from ..doctor import diagnosis

    print(diagnosis())
