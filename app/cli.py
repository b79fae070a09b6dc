"""The `aadlab` command: its commands together, and its exit status."""

import io
import sys
from typing import Annotated

import typer

from .. import __version__
from ..protocols.errors import DeviceError, UserError
from .commands import analysing, booth, preparing, running, starting

GROUPS = [each.commands for each in (starting, preparing, booth, running, analysing)]
BOOTH_LIBRARIES = ("psychopy", "pyglet", "pylsl", "PyQt6", "serial", "sounddevice")

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExample:\n  aadlab init --help",
)
for group in GROUPS:
    app.add_typer(group)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"aadlab {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """aadlab runs auditory-attention EEG experiments, and decodes their recordings.

    If you are new, start with `aadlab demo` or `aadlab gui`. Each command has its own --help.
    """


def main() -> None:
    """Exit with 0 for success, 2 for the user's mistake, and 1 for anything else."""
    for stream in (sys.stdout, sys.stderr):  # a redirected Windows terminal knows few letters
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="aadlab")
    except UserError as error:
        _fail(str(error), 2)
    except ModuleNotFoundError as error:
        if (library := (error.name or "").partition(".")[0]) not in BOOTH_LIBRARIES:
            raise
        remedy = "To run sessions on this computer, use `pip install .` in aadlab's folder."
        _fail(f"This command needs {library}, which is not installed. {remedy}", 2)
    except DeviceError as error:
        _fail(str(error), 1)
    except (PermissionError, NotADirectoryError, IsADirectoryError, FileExistsError) as error:
        remedy = "Close any program that has it open, or choose another place."
        _fail(f"{error.filename}: {error.strerror}. {remedy}", 2)
    except OSError as error:
        _fail(str(error), 1)


def _fail(message: str, status: int) -> None:
    print(f"aadlab: {message}", file=sys.stderr)
    sys.exit(status)
