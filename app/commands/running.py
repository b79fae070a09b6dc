"""The commands that record sessions, and that manage their participants."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Aloud, Participant, SessionFolder, Study, argument, command, flag, option

commands = typer.Typer(help="Recording participants")


@command(commands, 'aadlab intake pilot --participant 05 --answer consent=yes --reason "a pilot"')
def intake(
    study: Study,
    participant: Participant,
    answer: Annotated[
        list[str] | None,
        option(
            "NAME=VALUE",
            "Give an answer, such as age=23 or left_1000=10, and be asked for none. You may repeat "
            "the option. The names are those of intake.toml.",
        ),
    ] = None,
    reason: Annotated[
        str, option("TEXT", "Say why you go on, although a criterion is not met or not filled in.")
    ] = "",
) -> None:
    """Fill in a participant's intake form, with their consent.

    No session of a person starts without it.
    """
    from ..intake import intake

    intake(study, participant, answer or [], reason)


@command(commands, "aadlab run pilot --participant 01 --simulate")
def run(
    study: Study,
    participant: Participant,
    simulate: Annotated[
        bool, flag("--simulate", "Rehearse with a simulated listener and amplifier.")
    ] = False,
    resume: Annotated[
        bool, flag("--resume", "Continue this participant's unfinished session.")
    ] = False,
    aloud: Aloud = False,
) -> None:
    """Run and record one session.

    A person needs an intake and a calibrated booth. Escape or Ctrl+C stops the sound, and keeps
    what was recorded. Running the same participant again makes a new session.
    """
    from ..running import run

    run(study, participant, simulate, resume, aloud)


@command(commands, "aadlab simulate pilot --participants 1")
def simulate(
    study: Study,
    participants: Annotated[int, option("N", "Simulate this many participants.", min=1)],
    seed: Annotated[
        int | None,
        option("S", "Draw the listeners from this seed. The default is the study's seed.", min=0),
    ] = None,
    no_tracking: Annotated[
        bool, flag("--no-tracking", "Make EEG that ignores the sound, and so decodes at chance.")
    ] = False,
) -> None:
    """Make whole simulated sessions, faster than real time.

    Nothing is played. The simulated participants are called sim01, sim02 and so on.
    """
    from ..running import simulate

    simulate(study, participants, seed, tracking=not no_tracking)


@command(commands, "aadlab balance pilot")
def balance(study: Study) -> None:
    """Show how order, side and material are spread over the participants so far."""
    from ..studies import balance

    balance(study)


@command(commands, "aadlab replace pilot --participant 03 --by 13")
def replace(
    study: Study,
    participant: Annotated[str, option("ID", "This participant has dropped out.")],
    by: Annotated[str, option("ID", "This new participant takes their place.")],
) -> None:
    """Give a new participant the order, sides and materials of one who dropped out.

    No data are deleted.
    """
    from ..studies import replace

    replace(study, participant, by)


@command(commands, "aadlab forget pilot --participant 03")
def forget(
    study: Study,
    participant: Annotated[str, option("ID", "This participant has withdrawn.")],
    yes: Annotated[bool, flag("--yes", "Delete without asking first.")] = False,
) -> None:
    """Delete the data of a participant who withdraws.

    It lists what it will delete, and asks you to confirm. That is the participant's sessions and
    intake form, every result that includes them, and the cached results. It cannot be undone. To
    keep the data but leave them out of the analysis, use `aadlab exclude`.
    """
    from ..studies import forget

    forget(study, participant, yes)


@command(commands, "aadlab record rest.xdf --stream BioSemi --seconds 2")
def record(
    out: Annotated[Path, argument("OUT.xdf", "This file is written.")],
    stream: Annotated[
        list[str], option("NAME", "Record the stream of this name. You may repeat the option.")
    ],
    seconds: Annotated[
        float | None,
        option("N", "Stop after this many seconds. By default it records until Ctrl+C.", min=0),
    ] = None,
) -> None:
    """Record LSL streams to an XDF file, outside any study."""
    from ..recording import record

    record(out, stream, seconds)


@command(commands, "aadlab attach pilot/sessions/sub-03/ses-01 recording.xdf")
def attach(
    session: SessionFolder,
    file: Annotated[Path, argument("FILE", "This is the EEG, as XDF, BDF or BrainVision.")],
    stream: Annotated[
        str, option("NAME", "Take the EEG from this stream, if an XDF file has several.")
    ] = "",
    anyway: Annotated[
        bool, flag("--anyway", "Accept a file whose trials are not spaced like the session's.")
    ] = False,
) -> None:
    """Copy EEG that another program has recorded into its session."""
    from ..inspecting import attach

    attach(session, file, stream, anyway)
