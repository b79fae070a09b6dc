"""The commands that decode recordings, and that leave parts of them out."""

from pathlib import Path
from typing import Annotated

from ...protocols.errors import UserError
from .common import SessionFolder, argument, command, flag, option

Recordings = Annotated[
    Path,
    argument(
        "PATH",
        "This is a study, a participant's folder, a session, a trial table or a BIDS data set.",
    ),
]
OtherSettings = Annotated[
    Path | None, option("FILE", "Let the [analysis] table of this TOML file override the settings.")
]


@command("aadlab analyze pilot")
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
            "or your own FILE.py:Name. The method encoding fits response functions to several "
            "features. You may repeat the option. The name default stands for the paper's "
            "decoders, which run if you name none.",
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
    settings: OtherSettings = None,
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
    from ... import analysis
    from ...analysis.results import WARNING
    from ..terminal import Terminal

    with Terminal() as terminal:
        analysed = analysis.analyze(
            path,
            out,
            method or [],
            window or [],
            settings=settings,
            jobs=jobs,
            scheduler=scheduler,
            split=split,
            pipeline=pipeline,
            epochs=epochs,
            seed=seed,
            progress=terminal.progress,
        )
    for note in (note for note in analysed.notes if not note.startswith(WARNING)):
        print(f"Note: {note}")
    print(analysed.headline, *analysed.findings, sep="\n")
    for warning in (note for note in analysed.notes if note.startswith(WARNING)):
        print(warning)
    print(f"Report: {analysed.report.resolve()}")


@command("aadlab power pilot --effect 5")
def power(
    path: Recordings,
    effect: Annotated[
        float, option("POINTS", "Plan for this difference in accuracy. The default is 5 points.")
    ] = 5,
    power: Annotated[
        float, option("SHARE", "Find the effect in this share of studies. The default is 0.8.")
    ] = 0.8,
    window: Annotated[
        float | None,
        option("S", "Plan for windows of this many seconds. The default is the main window."),
    ] = None,
    minutes: Annotated[
        list[float] | None,
        option("N", "Plan for this many minutes of each condition. You may repeat the option."),
    ] = None,
    method: Annotated[
        str, option("NAME", "Plan for this decoder. The default is the paper's first.")
    ] = "",
    settings: OtherSettings = None,
) -> None:
    """Say from a pilot how many people and minutes an effect needs.

    It also predicts the accuracy at other window lengths. It writes no results.
    """
    from ...analysis.pilot import Aim, plan_from_pilot
    from ..terminal import Terminal

    aim = Aim(effect, power, window, minutes or (), method)
    with Terminal() as terminal:
        answer = plan_from_pilot(path, aim, settings, terminal.progress)
    print(answer)


@command('aadlab exclude pilot --participant 03 --channel T7 --reason "loose electrode"')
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
    from ...analysis.io.dataset import whole_dataset
    from ...protocols.study.exclusions import Exclusion

    exclusion = Exclusion(participant, session, trial, channel, start, end, reason)
    file = whole_dataset(path).exclusion_file
    if exclusion.participant:
        (file.remove if undo else file.add)(exclusion)
    elif undo or exclusion != Exclusion(""):
        raise UserError("Say whose data are meant, with --participant.")
    listed = file.read()
    print(f"{file.path} leaves out:" if listed else "Nothing is excluded.")
    for each in listed:
        print(f"  {each.participant}, {each.what}: {each.reason}")
    if exclusion.participant:
        print("No recording was changed. Run `aadlab analyze` again for new results.")


@command("aadlab replay pilot/sessions/sub-03/ses-01")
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
