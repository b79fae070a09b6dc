"""`aadlab init` and `aadlab plan`."""

import json
from pathlib import Path

from ..protocols.files.programs import is_python_file
from ..protocols.plan import Instruction, MatrixTest, Questions, Step, Trial, planned_duration
from ..protocols.study import STUDY_FILE, create_study, load_study, participant_id
from .terminal import clock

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
        print(f"- Put your sound files in {folder / 'materials'}, and name them in {STUDY_FILE}.")
    print(f'- Set up the room on the Booth page of `aadlab gui`, then: aadlab check "{folder}"')


def plan(folder: Path, typed_id: str, as_json: bool) -> None:
    participant = participant_id(typed_id)
    study = load_study(folder)
    steps, seed = study.plan(participant), study.seed(participant)
    if as_json:
        whole = {"participant": participant, "seed": seed, **steps.model_dump(mode="json")}
        print(json.dumps(whole, indent=1))
        return
    print(f"Participant {participant}, seed {seed}: {clock(steps.duration)} min without breaks\n")
    for step in steps.steps:
        duration = planned_duration(step)
        print(f"{clock(duration) if duration else '':>6}  {describe(step)}")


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
    if isinstance(step, MatrixTest):
        return f"matrix test: {len(step.sentences)} sentences in noise"
    return "the participant sets the volume" if step.kind == "volume" else step.kind
