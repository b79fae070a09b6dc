"""`aadlab init`, `pack`, `plan`, `balance`, `replace` and `forget`."""

import json
import sys
from contextlib import suppress
from pathlib import Path

from ..protocols.errors import UserError
from ..protocols.files.programs import is_python_file
from ..protocols.plan import (
    Instruction,
    MatrixTest,
    Practice,
    Questions,
    Step,
    Trial,
    planned_duration,
)
from ..protocols.plugins.trust import agree_to
from ..protocols.session.balance import balance_tables, replace_participant
from ..protocols.session.withdrawal import plan_withdrawal, withdraw
from ..protocols.study import create_study, load_study, participant_id, study_folder
from ..protocols.study.folder import program_of
from ..protocols.study.packing import pack_study, unpack_study
from ..protocols.timeline import clock, length_in_words, timeline
from .terminal import Terminal, print_table

# A quarter of the training data needs twice the response to be as informative.
SHORT_SAMPLE_BOOTH = {"simulation.strength": 2.0}


def init(folder: Path, protocol: str, sample: bool, full_length: bool) -> None:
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


def init_from(folder: Path, archive: Path) -> None:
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


def trust(path: Path) -> None:
    if program := program_of(study_folder(path)):
        agree_to(program)
        print(f"{program} may now run, for as long as it stays as it is.")
    else:
        print("This study has no Python file, so there is nothing to agree to.")


def pack(folder: Path, out: Path, all_materials: bool) -> None:
    with Terminal() as terminal:
        packed = pack_study(load_study(folder), out, all_materials, terminal.progress)
    print(f"Wrote {out}: {len(packed.files)} files, with no session and no booth.")
    if packed.unused:
        print("Left out, since no plan uses them. --all-materials packs them too:")
        print(*(f"- {name}" for name in packed.unused), sep="\n")
    print(f'Another lab opens it with: aadlab init DIR --from "{out.name}"')


def balance(folder: Path) -> None:
    for table in balance_tables(study_folder(folder)):
        print(table.title)
        print_table(table.columns, table.rows)
        print()


def replace(folder: Path, dropped: str, replacement: str) -> None:
    replace_participant(load_study(folder), dropped, replacement)
    print(f"{replacement} gets the order, sides and materials of {dropped}, whose data stay.")


def forget(folder: Path, typed_id: str, confirmed: bool) -> None:
    withdrawal = plan_withdrawal(folder, typed_id)
    print(withdrawal.in_words(), end="\n\n")
    if not confirmed:
        try:
            answer = input("This cannot be undone. Type yes to delete: ")
        except EOFError:
            raise UserError("Nothing was deleted. To confirm in a script, add --yes.") from None
        if answer.strip().lower() not in ("y", "yes"):
            print("Nothing was deleted.")
            sys.exit(1)
    withdraw(withdrawal)
    print(f"Participant {withdrawal.participant} is deleted. For new results, analyse again.")


def plan(folder: Path, typed_id: str, as_json: bool) -> None:
    participant = participant_id(typed_id)
    study = load_study(folder)
    steps, seed = study.plan(participant), study.seed(participant)
    for note in study.materials.notes:
        print(note, file=sys.stderr)
    if as_json:
        whole = {"participant": participant, "seed": seed, **steps.model_dump(mode="json")}
        print(json.dumps(whole, indent=1))
        return
    print(f"Participant {participant}, seed {seed}: {clock(steps.duration)} min without breaks\n")
    for step, start, _ in timeline(steps):
        duration = planned_duration(step)
        print(
            f"{clock(duration) if duration else '':>6}  {describe(step):76}  at {clock(start):>6}"
        )
    print(f"\n{length_in_words(steps)}")


def describe(step: Step) -> str:
    if isinstance(step, Trial):
        if any(segment.condition != step.condition for segment in step.segments):
            turns = (f"{segment.condition} {clock(segment.onset)}" for segment in step.segments)
            return f"trial {step.number}: {', '.join(turns)}"
        targets = " then ".join(segment.target or "nothing" for segment in step.segments)
        return f"trial {step.number}: {step.condition}, attend {targets}"
    if isinstance(step, Instruction):
        words = " ".join(step.text.split())
        return f"instruction: {words if len(words) <= 60 else words[:57] + '...'}"
    if isinstance(step, Questions):
        return f"questions: {len(step.questions)}"
    if isinstance(step, Practice):
        is_list = any(isinstance(each, MatrixTest) for each in step.steps)
        return "training list of the matrix test" if is_list else "practice"
    if isinstance(step, MatrixTest):
        return f"matrix test: {len(step.sentences)} sentences in noise"
    return "the participant sets the volume" if step.kind == "volume" else step.kind
