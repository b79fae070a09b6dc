"""The commands that set a booth up, and measure it."""

import json
from typing import Annotated

from ...protocols.errors import UserError
from ..precautions import NOBODY_LISTENS, confirm_in_terminal
from .common import AsJson, NobodyListens, Study, command, flag, option


@command("aadlab devices")
def devices(as_json: AsJson = False) -> None:
    """List the sound cards, the screens and the LSL streams."""
    from ..devices import devices_in_words, find_devices

    found = find_devices()
    print(json.dumps(found, indent=1) if as_json else devices_in_words(found))


@command("aadlab calibrate pilot --loudspeaker left")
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
    from ...paradigm import calibration
    from ...protocols.study import BOOTH_FILE, study_folder

    folder = study_folder(study)
    print(
        "Hold the meter where the participant's head will be, set to A weighting and slow.\n"
        "Leave every volume knob as it is from now on."
    )
    confirm_in_terminal(NOBODY_LISTENS, yes)
    stored = 0
    for name, result in calibration.calibrate(folder, loudspeaker or [], dbfs, _read_meter):
        stored += 1
        print(f"  Stored: {name} gives {result.reading:g} dB A at {result.dbfs:g} dB FS.")
    print(f"{stored} calibration{'' if stored == 1 else 's'} saved in {folder / BOOTH_FILE}.")


def _read_meter(name: str, output: int) -> float | None:
    from ...paradigm import calibration

    while True:
        try:
            typed = input(f"Noise on {name} (output {output}). Reading in dB A, or Enter to skip: ")
        except EOFError:
            raise UserError(f'No reading came for "{name}". The earlier ones are saved.') from None
        if not typed.strip():
            return None
        try:
            return calibration.parse_reading(typed)
        except ValueError as error:
            print(f"  {error}")


@command("aadlab timing pilot --output 1 --channel AUX1 --clicks 20")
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
    from ...paradigm.timing import measure
    from ...protocols.study import BOOTH_FILE, load_booth, study_folder
    from ..terminal import Terminal
    from ..timing import refuse_jitter, save_plot, store_timing

    folder = study_folder(study)
    booth = load_booth(folder)
    if (number or input_device) and channel:
        raise UserError("Give --input or --channel, not both.")
    source = channel or number or (0 if input_device else booth.timing.click_channel or 0)
    if not (output := output or booth.timing.click_output):
        raise UserError("Say which output the cable is in, with --output.")
    print(f"Clicks will play on output {output}.")
    confirm_in_terminal(NOBODY_LISTENS, yes)
    with Terminal() as terminal:
        found = measure(booth, output, source, clicks, terminal.progress, input_device)
    print(f"Route:   {found.route}")
    print(f"Clicks:  {len(found.lags)} of {found.n_played} found, {found.underruns} underruns")
    print(f"Latency: {1000 * found.latency:+.3f} ms after the markers")
    print(f"Jitter:  {1000 * found.jitter:.3f} ms (standard deviation)")
    print(f"Drift:   {found.drift:+.1f} ppm")
    print(f"Plot:    {save_plot(folder, found)}")
    refuse_jitter(found)
    if not no_store:
        name = "amplifier_delay" if isinstance(source, str) else "latency"
        store_timing(folder, name, found)
        print(f"Stored as {name} in {folder / BOOTH_FILE}.")


@command("aadlab certificate pilot")
def certificate(study: Study) -> None:
    """Show what was measured in the booth and when, and write that as a page to print."""
    from ...protocols.study import load_booth, study_folder
    from ...protocols.study.certificate import certificate_lines
    from ..certificate import write_certificate

    folder = study_folder(study)
    for line in certificate_lines(load_booth(folder)):
        print(f"{line.step:13}{line.title:22}{line.state:9}{line.date:17}{line.found}".rstrip())
    print(f"To print: {write_certificate(folder).resolve()}")
