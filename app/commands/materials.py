"""The commands that fill a study with materials, and let you hear them."""

import math
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...protocols.errors import UserError
from ..precautions import VOLUME_IS_LOW, confirm_in_terminal
from .common import NobodyListens, Participant, Study, argument, command, flag, option

if TYPE_CHECKING:
    from ..materials.inventory import ListedRecording, Need


Name = Annotated[
    str, argument("NAME", "This is the recording's name, as `aadlab materials` lists it.")
]


class Ear(StrEnum):
    left = "left"
    right = "right"


@command("aadlab add pilot podcasts")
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
            "Say what the files are for, such as story, conversation, noise, room or unused. By "
            "default they fill whatever the study still lacks.",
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
    voice: Annotated[
        str, option("NAME", "Take the recordings as this talker's next chapters, in their order.")
    ] = "",
) -> None:
    """Copy materials into a study, and enter them in its settings.

    The original files are only read.
    """
    from ...protocols.study import load_study
    from ..materials.adding import Request, add_materials
    from ..materials.inventory import take_inventory
    from ..terminal import Terminal

    with Terminal() as terminal:
        added = add_materials(study, paths, Request(use, turns, propose, voice), terminal.progress)
        inventory = take_inventory(load_study(study), terminal.progress)
    for line in added.lines:
        print(line)
    _print_faults([each for each in inventory.recordings if each.entry.excerpt.file in added.files])
    _print_needs(inventory.needs)
    if added.problems:
        raise UserError(*added.problems)


@command("aadlab materials pilot")
def materials(study: Study) -> None:
    """List a study's sound recordings, their faults, and what is still missing."""
    from ...protocols.study import load_study
    from ..materials.inventory import take_inventory
    from ..materials.wording import RECORDING_COLUMNS, recording_cells
    from ..terminal import Terminal, print_table

    with Terminal() as terminal:
        inventory = take_inventory(load_study(study), terminal.progress)
    print_table(RECORDING_COLUMNS, [recording_cells(each) for each in inventory.recordings])
    _print_faults(inventory.recordings)
    _print_needs(inventory.needs)


@command("aadlab trim pilot left-story --start 2")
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
    from ...protocols.study import load_study
    from ..materials import changes
    from ..materials.entries import find_entry
    from ..materials.wording import played_part

    loaded = load_study(study)
    trimmed = changes.trim(
        loaded, find_entry(loaded, name), start, math.inf if end is None else end
    )
    print(f'"{trimmed.name}" now plays {played_part(trimmed)}. Its file is unchanged.')


@command("aadlab cut dinner market --length 600")
def cut(
    study: Study,
    name: Name,
    length: Annotated[float, option("S", "Each part lasts at least this many seconds.")],
) -> None:
    """Cut a long sound recording into trials, at its pauses.

    The file is not changed. Each part becomes an entry in the study's settings.
    """
    from ...protocols.study import load_study
    from ..materials import changes
    from ..materials.entries import find_entry
    from ..materials.wording import describe_cuts

    loaded = load_study(study)
    print(*describe_cuts(*changes.cut(loaded, find_entry(loaded, name), length)), sep="\n")


@command("aadlab preview pilot --participant 01 --trial 1 --out trial-1.wav")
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
    from ...paradigm.preview import play_trial_alone, write_trial
    from ...protocols.study import load_study, participant_id
    from ..session_terminal import PreviewTerminal

    loaded, participant = load_study(study), participant_id(participant)

    def confirm() -> None:
        with terminal.without_bar():
            confirm_in_terminal(VOLUME_IS_LOW, yes)

    with PreviewTerminal() as terminal:
        if out:
            write_trial(loaded, participant, trial, out, terminal)
            terminal.note(f"Wrote {out}, for headphones.")
        elif not play_trial_alone(loaded, participant, trial, headphones, terminal, confirm):
            raise typer.Exit(1)


@command("aadlab tag story.wav tagged.wav --depth 70")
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
    from ...protocols.files.sound import read_sound, write_sound
    from ...stimuli.codes import tag_code
    from ...stimuli.tagging import RIGHT_SHIFT, tag_gain

    if not 0 <= depth <= 100:
        raise UserError(f"--depth is in percent, from 0 to 100; got {depth:g}.")
    sound = read_sound(source, dtype="float64", every_channel=True)
    bits = tag_code(RIGHT_SHIFT if code == Ear.right else 0)
    gain = tag_gain(bits, len(sound.audio), sound.sfreq, depth)
    write_sound(out, sound._replace(audio=sound.audio * gain[:, None]))
    print(f"Wrote {out}: the {code} ear's code at a depth of {depth:g}%.")


def _print_faults(recordings: Sequence["ListedRecording"]) -> None:
    if faults := [f"- {each.entry.name}: {fault}." for each in recordings for fault in each.faults]:
        print("", "Faults:", *faults, sep="\n")


def _print_needs(needs: Sequence["Need"]) -> None:
    from ..materials.wording import NEED_COLUMNS
    from ..terminal import print_table

    print()
    print_table(NEED_COLUMNS, [need._replace(missing=need.missing or "nothing") for need in needs])
