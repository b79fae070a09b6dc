"""The `aadlab` command: its commands together, and its exit status."""

import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from .. import __version__
from ..protocols.errors import DeviceError, UserError
from .commands.analysing import analyze, exclude, power, replay
from .commands.booth import calibrate, certificate, devices, timing
from .commands.checking import cap, check
from .commands.common import group
from .commands.exchanging import attach, export, import_set, inspect, record
from .commands.intake import intake
from .commands.materials import add, cut, materials, preview, tag, trim
from .commands.running import balance, forget, replace, run, simulate
from .commands.starting import demo, doctor, gui
from .commands.studies import design, init, pack, plan, trust

GROUPS = [
    group("Getting started, and getting help", demo, gui, doctor),
    group(
        "Preparing a study",
        init,
        design,
        add,
        materials,
        trim,
        cut,
        plan,
        preview,
        pack,
        trust,
        tag,
    ),
    group("Setting up the booth", devices, calibrate, timing, check, certificate),
    group(
        "Recording participants",
        cap,
        intake,
        run,
        simulate,
        balance,
        replace,
        forget,
        record,
        attach,
    ),
    group("Analysing", analyze, power, exclude, inspect, replay, export, import_set),
]
BOOTH_LIBRARIES = ("psychopy", "pyglet", "pylsl", "PyQt6", "serial", "sounddevice")
SAFE_PATH = "PYTHONSAFEPATH"
NO_LIBLSL = (
    "LSL's library, liblsl, is missing or does not load. Install it, as with "
    "`conda install -c conda-forge liblsl`, or set PYLSL_LIB to its file."
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExample:\n  aadlab init --help",
)
for commands in GROUPS:
    app.add_typer(commands)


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
        with _safe_surroundings():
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
    except RuntimeError as error:
        if "liblsl" not in str(error):
            raise
        _fail(NO_LIBLSL, 2)


@contextmanager
def _safe_surroundings() -> Iterator[None]:
    """For every process that a command starts, too.

    Other accounts can read none of our files. No module is imported from the current folder, which
    may be a study from someone else.
    """
    usual_mask = os.umask(0o077)
    os.umask(usual_mask | stat.S_IRWXO)
    was_safe = bool(os.environ.get(SAFE_PATH))
    os.environ[SAFE_PATH] = "1"
    try:
        yield
    finally:
        os.umask(usual_mask)
        if not was_safe:
            del os.environ[SAFE_PATH]


def _fail(message: str, status: int) -> None:
    print(f"aadlab: {message}", file=sys.stderr)
    sys.exit(status)
