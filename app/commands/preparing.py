"""The commands that make a study, and fill it with materials."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ...protocols.errors import UserError
from ...protocols.plugins.names import protocol_names
from .common import (
    AsJson,
    NobodyListens,
    Paradigm,
    Participant,
    Study,
    argument,
    command,
    flag,
    option,
)

commands = typer.Typer(help="Preparing a study")
Name = Annotated[
    str, argument("NAME", "This is the recording's name, as `aadlab materials` lists it.")
]


class Ear(StrEnum):
    left = "left"
    right = "right"


@command(commands, "aadlab init new-study --protocol listening --sample")
def init(
    folder: Annotated[Path, argument("DIR", "The new study is made in this folder.")],
    protocol: Paradigm = "",
    sample: Annotated[
        bool, flag("--sample", "Fill the study with synthetic speech, in short trials.")
    ] = False,
    full_length: Annotated[
        bool, flag("--full-length", "With --sample, make the trials as long as in the paper.")
    ] = False,
    archive: Annotated[
        Path | None,
        option("FILE.zip", "Start from a study that `aadlab pack` has written.", "--from"),
    ] = None,
) -> None:
    """Make a new study.

    A study is a folder with settings, materials and sessions. Give either a paradigm, or a study
    that another lab has packed.
    """
    from ..studies import init, init_from

    if archive and (protocol or sample or full_length):
        raise UserError("A packed study brings its paradigm and materials. Give --from alone.")
    if archive:
        init_from(folder, archive)
    elif protocol:
        init(folder, protocol, sample, full_length)
    else:
        raise UserError(f"Give --protocol ({', '.join(protocol_names())}), or else --from.")


@command(commands, "aadlab add pilot podcasts")
def add(
    study: Study,
    paths: Annotated[
        list[Path],
        argument("FILE_OR_FOLDER...", "These are sound files, videos, tables or a text to read."),
    ],
    use: Annotated[
        str,
        option(
            "USE",
            "Say what the files are for, such as story, conversation or unused. By default they "
            "fill whatever the study still lacks.",
            "--as",
        ),
    ] = "",
    turns: Annotated[
        Path | None,
        option(
            "FILE",
            "Split a conversation onto two loudspeakers by this list of who speaks when. It may "
            "be RTTM, a Praat TextGrid or Audacity labels.",
        ),
    ] = None,
    propose: Annotated[
        bool,
        flag("--propose", "Take --turns as a few seconds of each talker, and estimate the rest."),
    ] = False,
) -> None:
    """Copy materials into a study, and enter them in its settings.

    The original files are only read.
    """
    from ...protocols.catalogue.adding import Request
    from ..materials import add

    add(study, paths, Request(use, turns, propose))


@command(commands, "aadlab materials pilot")
def materials(study: Study) -> None:
    """List a study's sound recordings, their faults, and what is still missing."""
    from ..materials import materials

    materials(study)


@command(commands, "aadlab trim pilot left-story --start 2")
def trim(
    study: Study,
    name: Name,
    start: Annotated[
        float, option("S", "Start this many seconds into the file. The default is 0.")
    ] = 0,
    end: Annotated[
        float | None, option("S", "End this many seconds into the file. The default is its end.")
    ] = None,
) -> None:
    """Use only a part of a sound recording.

    The file is not changed. The study's settings say which part is played.
    """
    from ..materials import trim

    trim(study, name, start, end)


@command(commands, "aadlab cut dinner market --length 600")
def cut(
    study: Study,
    name: Name,
    length: Annotated[float, option("S", "Each part lasts at least this many seconds.")],
) -> None:
    """Cut a long sound recording into trials, at its pauses.

    The file is not changed. Each part becomes an entry in the study's settings.
    """
    from ..materials import cut

    cut(study, name, length)


@command(commands, "aadlab plan pilot --participant 01")
def plan(study: Study, participant: Participant, as_json: AsJson = False) -> None:
    """Show a participant's steps in order, and how long the session will take."""
    from ..studies import plan

    plan(study, participant, as_json)


@command(commands, "aadlab preview pilot --participant 01 --trial 1 --out trial-1.wav")
def preview(
    study: Study,
    participant: Participant,
    trial: Annotated[int, option("N", "Give the trial's number, or 0 for the practice.")],
    out: Annotated[
        Path | None, option("FILE", "Write the trial to this stereo file, and play nothing.")
    ] = None,
    headphones: Annotated[
        bool,
        flag(
            "--headphones",
            "Play on this computer's default output instead of in the booth.",
        ),
    ] = False,
    yes: NobodyListens = False,
) -> None:
    """Play one trial as a participant would get it, and record nothing.

    On an output that is not calibrated, it first asks you to turn the volume down.
    """
    from ..previewing import preview

    preview(study, participant, trial, out, headphones, yes)


@command(commands, "aadlab pack pilot pilot.zip")
def pack(
    study: Study,
    out: Annotated[Path, argument("OUT.zip", "This file is written.")],
    all_materials: Annotated[
        bool, flag("--all-materials", "Also pack the materials that the study does not use.")
    ] = False,
) -> None:
    """Write a study's settings and materials as one file, for another lab.

    The file holds no participant's data, and nothing about your booth.
    """
    from ..studies import pack

    pack(study, out, all_materials)


@command(commands, "aadlab trust pilot")
def trust(study: Study) -> None:
    """Agree that the Python file of a study from someone else may run.

    It can do anything that you can do on this computer, so read it first. If it changes, you have
    to agree again.
    """
    from ..studies import trust

    trust(study)


@command(commands, "aadlab tag story.wav tagged.wav --depth 70")
def tag(
    source: Annotated[Path, argument("IN", "This sound file is read.")],
    out: Annotated[Path, argument("OUT", "This sound file is written.")],
    depth: Annotated[float, option("PERCENT", "Give the modulation depth, from 0 to 100.")],
    code: Annotated[
        Ear,
        option("left|right", "Use this ear's code. The default is left.", case_sensitive=False),
    ] = Ear.left,
) -> None:
    """Multiply a sound file by a noise tag.

    Its sample rate, channels and pauses stay as they are, and its level is not corrected.
    """
    from ..tagging import tag

    tag(source, out, depth, code.value)
