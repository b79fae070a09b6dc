"""The `aadlab` command. Each command imports what it needs, so that `--help` answers at once."""

import io
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .. import __version__
from ..protocols.errors import DeviceError, UserError
from ..protocols.plugins.names import protocol_names
from .cli_analysing import analysing
from .cli_arguments import Participant, Study
from .cli_preparing import preparing
from .demo_study import DEFAULT_PROTOCOL

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

Paradigm = Annotated[
    str, typer.Option(metavar="P", help=f"{', '.join(protocol_names())}, or a lab's own FILE.py.")
]


class Ear(StrEnum):
    left = "left"
    right = "right"


def _version(asked: bool) -> None:
    if asked:
        print(f"aadlab {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Run auditory-attention EEG experiments and decode them."""


@app.command()
def demo(
    protocol: Paradigm = DEFAULT_PROTOCOL,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder. [default: aadlab-demo]")
    ] = None,
    no_console: Annotated[
        bool, typer.Option("--no-console", help="Stay in the terminal, even on a desktop.")
    ] = False,
) -> None:
    """Run a short study in the simulated booth, and analyse it."""
    from .running import demo

    demo(protocol, out, console=not no_console)


@app.command()
def gui(
    study: Annotated[
        Path | None, typer.Argument(metavar="[STUDY]", help="A study to open.")
    ] = None,
) -> None:
    """Open the experimenter's console."""
    from .console.start import gui

    gui(study)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new study's folder.")],
    protocol: Paradigm = "",
    sample: Annotated[bool, typer.Option("--sample", help="Fill it with sample speech.")] = False,
    full_length: Annotated[
        bool, typer.Option("--full-length", help="Give the sample the paper's durations.")
    ] = False,
    archive: Annotated[
        Path | None, typer.Option("--from", metavar="FILE.zip", help="A study from `aadlab pack`.")
    ] = None,
) -> None:
    """Make a new study, of a paradigm or from another lab's."""
    from .studies import init, init_from

    if archive and (protocol or sample or full_length):
        raise UserError("A packed study brings its paradigm and materials. Give --from alone.")
    if archive:
        init_from(folder, archive)
    elif protocol:
        init(folder, protocol, sample, full_length)
    else:
        raise UserError(f"Give --protocol ({', '.join(protocol_names())}), or else --from.")


app.add_typer(preparing)
app.add_typer(analysing)


@app.command()
def check(study: Study) -> None:
    """Find everything that could stop a run, and try the amplifier and its wires."""
    from .checking import check

    check(study)


@app.command()
def devices(
    as_json: Annotated[bool, typer.Option("--json", help="Print it for a program.")] = False,
) -> None:
    """List the sound cards, the screens and the LSL streams."""
    from .devices import devices

    devices(as_json)


@app.command()
def certificate(study: Study) -> None:
    """Show what was measured in the booth and when, and write it as a page to print."""
    from .certificate import certificate

    certificate(study)


@app.command()
def calibrate(
    study: Study,
    loudspeaker: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="May be repeated. [default: those of the study]"),
    ] = None,
    dbfs: Annotated[
        float, typer.Option(metavar="DB", min=-80, max=-15, help="The noise's RMS level.")
    ] = -27,
) -> None:
    """Play noise on each loudspeaker, and store the level meter's readings."""
    from .calibrating import calibrate

    calibrate(study, loudspeaker or [], dbfs)


@app.command()
def timing(
    study: Study,
    output: Annotated[
        int,
        typer.Option(
            metavar="N", min=0, help="[default: click_output, or the first]", show_default=False
        ),
    ] = 0,
    number: Annotated[
        int,
        typer.Option(
            "--input", metavar="N", min=0, help="The card's. [default: any]", show_default=False
        ),
    ] = 0,
    channel: Annotated[
        str, typer.Option(metavar="NAME", help="The amplifier's. [default: click_channel]")
    ] = "",
    input_device: Annotated[
        str,
        typer.Option(metavar="NAME", help="If the input is on another device. [default: the card]"),
    ] = "",
    clicks: Annotated[int, typer.Option(metavar="N", min=10, max=2000, help="How many.")] = 100,
    no_store: Annotated[bool, typer.Option("--no-store", help="Only report.")] = False,
) -> None:
    """Play clicks into a loopback input or an amplifier channel, and store the latency."""
    from .timing import timing

    timing(study, output, number, channel, clicks, not no_store, input_device)


@app.command()
def plan(
    study: Study,
    participant: Participant,
    as_json: Annotated[bool, typer.Option("--json", help="Print it for a program.")] = False,
) -> None:
    """Show a participant's running order."""
    from .studies import plan

    plan(study, participant, as_json)


@app.command()
def run(
    study: Study,
    participant: Participant,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Use the simulated listener and amplifier.")
    ] = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with the participant's unfinished session.")
    ] = False,
) -> None:
    """Run one session. Escape stops it and keeps what was recorded."""
    from .running import run

    run(study, participant, simulate, resume)


@app.command()
def simulate(
    study: Study,
    participants: Annotated[int, typer.Option(metavar="N", min=1, help="How many.")],
    seed: Annotated[
        int | None,
        typer.Option(metavar="S", min=0, help="Fixes the listeners. [default: the study's seed]"),
    ] = None,
    no_tracking: Annotated[
        bool, typer.Option("--no-tracking", help="Make EEG that ignores the sound.")
    ] = False,
) -> None:
    """Make whole simulated sessions, faster than real time."""
    from .running import simulate

    simulate(study, participants, seed, tracking=not no_tracking)


@app.command()
def tag(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A sound file.")],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A new sound file.")],
    depth: Annotated[float, typer.Option(metavar="PERCENT", help="From 0 to 100.")],
    code: Annotated[Ear, typer.Option(case_sensitive=False, help="Which ear's code.")] = Ear.left,
) -> None:
    """Multiply a sound file by a noise tag, and do nothing else to it."""
    from .tagging import tag

    tag(source, out, depth, code.value)


@app.command()
def record(
    out: Annotated[Path, typer.Argument(metavar="OUT.xdf", help="A new file.")],
    stream: Annotated[list[str], typer.Option(metavar="NAME", help="May be repeated.")],
    seconds: Annotated[
        float | None, typer.Option(metavar="N", min=0, help="[default: until Ctrl+C]")
    ] = None,
) -> None:
    """Record LSL streams to XDF."""
    from .recording import record

    record(out, stream, seconds)


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="XDF, or whatever MNE reads.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print it for a program.")] = False,
) -> None:
    """Show what a recording holds: its streams, their true rates and their drop-outs."""
    from .inspecting import inspect

    inspect(file, as_json)


@app.command()
def attach(
    session: Annotated[Path, typer.Argument(metavar="SESSION", help="A session's folder.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="XDF, BDF or BrainVision.")],
    stream: Annotated[str, typer.Option(metavar="NAME", help="The EEG, in an XDF file.")] = "",
    anyway: Annotated[
        bool, typer.Option("--anyway", help="Even if its times do not fit the journal.")
    ] = False,
) -> None:
    """Copy a recording that another program made into its session."""
    from .inspecting import attach

    attach(session, file, stream, anyway)


@app.command()
def replay(
    session: Annotated[Path, typer.Argument(metavar="SESSION", help="A session's folder.")],
    show: Annotated[bool, typer.Option("--show", help="Open the live view.")] = False,
    speed: Annotated[
        float | None,
        typer.Option(
            metavar="X", min=0, help="Times real time. [default: 1 with --show, or no pacing]"
        ),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="A CSV of each second.")] = None,
    method: Annotated[
        str, typer.Option(metavar="M", help="backward or best. [default: the session's]")
    ] = "",
) -> None:
    """Feed a stored session through the live decoder."""
    from .live.replaying import replay_session

    replay_session(session, speed, show, out, method)


@app.command()
def export(
    study: Study, bids: Annotated[Path, typer.Option(metavar="DIR", help="A new folder.")]
) -> None:
    """Write a study as BIDS-EEG."""
    from .exchanging import export

    export(study, bids)


@app.command("import")
def import_set(
    name: Annotated[str, typer.Argument(metavar="SET", help="kul or dtu.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The unpacked download.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: FOLDER]")] = None,
) -> None:
    """Write a trial table for a public data set."""
    from .exchanging import import_set

    import_set(name, folder, out)


def main() -> None:
    """Exit with 0 for success, 2 for the user's mistake, and 1 for anything else."""
    for stream in (sys.stdout, sys.stderr):  # a redirected Windows terminal knows few letters
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="aadlab")
    except UserError as error:
        _fail(str(error), 2)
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
