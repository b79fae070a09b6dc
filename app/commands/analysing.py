"""The commands that read recordings: decoding, inspecting and exchanging them."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .common import AsJson, SessionFolder, Study, argument, command, flag, option

commands = typer.Typer(help="Analysing")
Recordings = Annotated[
    Path,
    argument(
        "PATH",
        "This is a study, a participant's folder, a session, a trial table or a BIDS data set.",
    ),
]


class Personal(StrEnum):
    ids = "ids"
    intake = "intake"
    remarks = "remarks"
    sourcedata = "sourcedata"


@command(commands, "aadlab analyze pilot")
def analyze(
    path: Recordings,
    out: Annotated[
        Path | None,
        option("DIR", "Write the results here. The default is the study's results folder."),
    ] = None,
    method: Annotated[
        list[str] | None,
        option(
            "NAME",
            "Use this decoder, such as best, backward, hmm, ecca, rcca, net, entropy, 3lstm-c2, "
            "or your own FILE.py:Name. You may repeat the option. The name default stands for "
            "the paper's decoders, which run if you name none.",
        ),
    ] = None,
    window: Annotated[
        list[float] | None,
        option(
            "S",
            "Use decision windows of this many seconds. You may repeat the option. The default "
            "is windows under [analysis].",
        ),
    ] = None,
    settings: Annotated[
        Path | None,
        option("FILE", "Let the [analysis] table of this TOML file override the settings."),
    ] = None,
    jobs: Annotated[
        int, option("N", "Decode this many sessions at a time. The default is 1.", min=1)
    ] = 1,
    scheduler: Annotated[
        str, option("ADDRESS", "Decode on the Dask cluster at this address.")
    ] = "",
    split: Annotated[
        str,
        option(
            "NAME",
            "Also test a neural network with this split into training and test data: time or "
            "paper. It is always tested on whole trials that were held out.",
        ),
    ] = "trials",
    pipeline: Annotated[
        int,
        option(
            "N",
            "Preprocess for a neural network in the paper's way 1 or 2. The default is 1.",
            min=1,
            max=2,
        ),
    ] = 1,
    epochs: Annotated[
        int, option("N", "Train a neural network for this many epochs. The default is 100.", min=1)
    ] = 100,
    seed: Annotated[
        int, option("S", "Start a neural network from this seed. The default is 0.", min=0)
    ] = 0,
) -> None:
    """Decode attention from the EEG, and write a report.

    Sessions are analysed as their paradigm's paper describes. The new report and tables replace
    aadlab's earlier ones, and no other file.
    """
    from ..analysing import analyze

    networks = {"split": split, "pipeline": pipeline, "epochs": epochs, "seed": seed}
    analyze(
        path,
        out,
        method or [],
        window or [],
        settings=settings,
        jobs=jobs,
        scheduler=scheduler,
        **networks,
    )


@command(commands, 'aadlab exclude pilot --participant 03 --channel T7 --reason "loose electrode"')
def exclude(
    path: Recordings,
    participant: Annotated[
        str, option("ID", "Leave out this participant, or the part that other options name.")
    ] = "",
    session: Annotated[str, option("NAME", "Leave out this session, such as ses-02.")] = "",
    trial: Annotated[str, option("N", "Leave out the trial of this number or name.")] = "",
    channel: Annotated[str, option("NAME", "Leave out this channel, such as T7.")] = "",
    start: Annotated[
        float | None,
        option("S", "Leave out a stretch that starts this many seconds into the trial."),
    ] = None,
    end: Annotated[
        float | None, option("S", "The stretch ends this many seconds into the trial.")
    ] = None,
    reason: Annotated[str, option("TEXT", "Say why. The report quotes your reason.")] = "",
    undo: Annotated[bool, flag("--undo", "Include the named data again.")] = False,
) -> None:
    """Leave a participant, a trial, a channel or a stretch out of the analysis.

    No recording is changed. With no option, the command lists what is left out.
    """
    from ...protocols.study.exclusions import Exclusion
    from ..analysing import exclude

    exclude(path, Exclusion(participant, session, trial, channel, start, end, reason), undo)


@command(commands, "aadlab inspect recording.xdf")
def inspect(
    file: Annotated[Path, argument("FILE", "This is an XDF file, or any EEG file that MNE reads.")],
    as_json: AsJson = False,
) -> None:
    """Show the streams in an EEG file, with their true sample rates and their drop-outs."""
    from ..inspecting import inspect

    inspect(file, as_json)


@command(commands, "aadlab replay pilot/sessions/sub-03/ses-01")
def replay(
    session: SessionFolder,
    show: Annotated[bool, flag("--show", "Open the live view in a window.")] = False,
    speed: Annotated[
        float | None,
        option(
            "X",
            "Replay at this multiple of real time. The default is 1 with --show, and otherwise "
            "as fast as possible.",
            min=0,
        ),
    ] = None,
    out: Annotated[
        Path | None, option("FILE", "Write each second's decision to this CSV file.")
    ] = None,
    method: Annotated[
        str, option("NAME", "Use the decoder backward or best. The default is the session's own.")
    ] = "",
) -> None:
    """Feed a stored session through the live decoder, as if it were being recorded."""
    from ..live.replaying import replay_session

    replay_session(session, speed, show, out, method)


@command(commands, "aadlab export pilot --bids pilot-bids")
def export(
    study: Study,
    bids: Annotated[Path, option("DIR", "Write the data set into this new folder.")],
    include: Annotated[
        list[Personal] | None,
        option(
            "WHAT",
            "Also export the ids, the whole intake, the typed remarks, or the sourcedata, which "
            "have IDs, dates, remarks and your notes. You may repeat the option.",
            case_sensitive=False,
        ),
    ] = None,
) -> None:
    """Write a study as a BIDS data set.

    It has no IDs, dates, health data or free text, unless you include them.
    """
    from ..exchanging import export

    export(study, bids, [each.value for each in include or []])


@command(commands, "aadlab import dtu downloads", name="import")
def import_set(
    name: Annotated[str, argument("SET", "Choose kul for the KU Leuven set, or dtu for DTU's.")],
    folder: Annotated[Path, argument("FOLDER", "This folder holds the unpacked download.")],
    out: Annotated[
        Path | None, option("DIR", "Write the trial table here. The default is FOLDER.")
    ] = None,
) -> None:
    """Write a trial table for a public data set that you have downloaded."""
    from ..exchanging import import_set

    import_set(name, folder, out)
