"""The commands that make a study, show its plans, and hand it on."""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from ...protocols.errors import UserError
from ...protocols.plugins.names import protocol_names
from .common import AsJson, Paradigm, Participant, Study, Visit, argument, command, flag, option

# A quarter of the training data needs twice the response to be as informative.
SHORT_SAMPLE_BOOTH = {"simulation.strength": 2.0}


@command("aadlab init new-study --protocol listening --sample")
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
    if archive and (protocol or sample or full_length):
        raise UserError("A packed study brings its paradigm and materials. Give --from alone.")
    if archive:
        _init_from(folder, archive)
    elif protocol:
        _init_new(folder, protocol, sample, full_length)
    else:
        raise UserError(f"Give --protocol ({', '.join(protocol_names())}), or else --from.")


def _init_new(folder: Path, protocol: str, sample: bool, full_length: bool) -> None:
    from ...protocols.files.programs import is_python_file
    from ...protocols.study import create_study

    length = ("full" if full_length else "short") if sample else None
    create_study(folder, protocol, length, SHORT_SAMPLE_BOOTH if length == "short" else None)
    print(f"Made the study {folder}. Next:")
    if is_python_file(protocol):
        print(
            f"- Make further changes to the paradigm in its copy, {folder / Path(protocol).name}."
        )
    if sample:
        print(f'- Try it: aadlab simulate "{folder}" --participants 2')
    else:
        print(f'- Bring your recordings in: aadlab add "{folder}" FILE_OR_FOLDER')
    _point_to_the_booth(folder)


def _init_from(folder: Path, archive: Path) -> None:
    from ...protocols.study.folder import program_of
    from ...protocols.study.packing import unpack_study
    from ..terminal import Terminal

    with Terminal() as terminal:
        unpack_study(archive, folder, terminal.progress)
    print(f"Made the study {folder} from {archive}. Every file has its hash. Next:")
    with suppress(UserError):  # `check` names a mistake in the settings
        if program := program_of(folder):
            print(
                f'- Read {program}. It is a program, and runs only after: aadlab trust "{folder}"'
            )
    _point_to_the_booth(folder)


def _point_to_the_booth(folder: Path) -> None:
    print(f'- Set up the room on the Booth page of `aadlab gui`, then: aadlab check "{folder}"')


@command("aadlab design pilot")
def design(study: Study) -> None:
    """Show a study's conditions and length, and the speech and questions that it still needs."""
    from ...protocols.study import load_study
    from ...protocols.study.design_tables import design_tables
    from ..terminal import print_tables

    length, tables = design_tables(load_study(study))
    print(length, end="\n\n")
    print_tables(tables)


@command("aadlab plan pilot --participant 01")
def plan(
    study: Study, participant: Participant, as_json: AsJson = False, visit: Visit = None
) -> None:
    """Show a participant's steps in order, and how long the session will take."""
    from ...protocols.plan import planned_duration
    from ...protocols.session.planning import participant_in
    from ...protocols.study import load_study, participant_id
    from ...protocols.timeline import clock, length_in_words, timeline
    from ..steps_in_words import describe

    participant = participant_id(participant)
    loaded = load_study(study)
    person = participant_in(loaded, participant, visit=visit or 0)
    steps, seed = loaded.plan(person), loaded.seed(participant, person.visit)
    for note in loaded.materials.notes:
        print(note, file=sys.stderr)
    if as_json:
        whole = {"participant": participant, "seed": seed, **steps.model_dump(mode="json")}
        print(json.dumps(whole, indent=1))
        return
    facts = [f"Participant {participant}", *([person.group] if person.group else [])]
    facts += [f"visit {person.visit}"] if loaded.n_visits > 1 else []
    print(f"{', '.join(facts)}, seed {seed}: {clock(steps.duration)} min without breaks\n")
    for step, start, _ in timeline(steps):
        duration = planned_duration(step)
        print(
            f"{clock(duration) if duration else '':>6}  {describe(step):76}  at {clock(start):>6}"
        )
    print(f"\n{length_in_words(steps)}")


@command("aadlab pack pilot pilot.zip")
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
    from ...protocols.study import load_study
    from ...protocols.study.packing import pack_study
    from ..terminal import Terminal

    with Terminal() as terminal:
        packed = pack_study(load_study(study), out, all_materials, terminal.progress)
    print(f"Wrote {out}: {len(packed.files)} files, with no session and no booth.")
    if packed.unused:
        print("Left out, since no plan uses them. --all-materials packs them too:")
        print(*(f"- {name}" for name in packed.unused), sep="\n")
    print(f'Another lab opens it with: aadlab init DIR --from "{out.name}"')


@command("aadlab trust pilot")
def trust(study: Study) -> None:
    """Agree that the Python file of a study from someone else may run.

    It can do anything that you can do on this computer, so read it first. If it changes, you have
    to agree again.
    """
    from ...protocols.plugins.trust import agree_to
    from ...protocols.study import study_folder
    from ...protocols.study.folder import program_of

    if program := program_of(study_folder(study)):
        agree_to(program)
        print(f"{program} may now run, for as long as it stays as it is.")
    else:
        print("This study has no Python file, so there is nothing to agree to.")
