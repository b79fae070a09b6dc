"""The commands that set a booth up, and check it."""

from typing import Annotated

import typer

from .common import AsJson, NobodyListens, Study, command, flag, option

commands = typer.Typer(help="Setting up the booth")


@command(commands, "aadlab devices")
def devices(as_json: AsJson = False) -> None:
    """List the sound cards, the screens and the LSL streams."""
    from ..devices import devices

    devices(as_json)


@command(commands, "aadlab calibrate pilot --loudspeaker left")
def calibrate(
    study: Study,
    loudspeaker: Annotated[
        list[str] | None,
        option(
            "NAME",
            "Calibrate this loudspeaker. You may repeat the option. The default is every "
            "loudspeaker that the study uses.",
        ),
    ] = None,
    dbfs: Annotated[
        float,
        option(
            "DB",
            "Play the noise at this RMS level, in dB FS. The default is -27.",
            min=-80,
            max=-15,
        ),
    ] = -27,
    yes: NobodyListens = False,
) -> None:
    """Measure how loud each loudspeaker plays.

    Noise plays on one loudspeaker at a time, and you type what a sound level meter reads. Nobody
    may be in the booth or wear the earphones, because the level is not yet known. It asks first.
    """
    from ..calibrating import calibrate

    calibrate(study, loudspeaker or [], dbfs, yes)


@command(commands, "aadlab timing pilot --output 1 --channel AUX1 --clicks 20")
def timing(
    study: Study,
    output: Annotated[
        int,
        option(
            "N",
            "Play the clicks on this output. The default is click_output in booth.toml.",
            min=0,
        ),
    ] = 0,
    number: Annotated[
        int,
        option(
            "N", "Listen on this input of the sound card. By default any will do.", "--input", min=0
        ),
    ] = 0,
    channel: Annotated[
        str,
        option(
            "NAME",
            "Listen on this channel of the amplifier instead. The default is click_channel in "
            "booth.toml.",
        ),
    ] = "",
    input_device: Annotated[
        str, option("NAME", "Listen on this device, if the input is not on the same sound card.")
    ] = "",
    clicks: Annotated[
        int, option("N", "Play this many clicks. The default is 100.", min=10, max=2000)
    ] = 100,
    no_store: Annotated[bool, flag("--no-store", "Show the result, and do not save it.")] = False,
    yes: NobodyListens = False,
) -> None:
    """Measure how late the sound is, compared with its markers.

    First connect an output of the sound card to one of its inputs, or to a spare channel of the
    amplifier. Ask the amplifier's maker how to do that safely. The clicks are loud, so nobody may
    be in the booth or wear the earphones. It asks first.
    """
    from ..timing import timing

    timing(study, output, number, channel, clicks, not no_store, input_device, yes)


@command(commands, "aadlab check pilot")
def check(study: Study) -> None:
    """Find everything that could stop a session.

    It reads the settings and materials, looks for the equipment, listens to the amplifier, and
    tests the trigger and click cables. While booth.toml names no amplifier, missing equipment is
    listed but is not an error.
    """
    from ..checking import check

    check(study)


@command(commands, "aadlab certificate pilot")
def certificate(study: Study) -> None:
    """Show what was measured in the booth and when, and write that as a page to print."""
    from ..certificate import certificate

    certificate(study)
