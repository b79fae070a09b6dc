"""A plan's step in a few words, for the terminal and the console."""

from ..protocols.plan import Instruction, MatrixTest, Practice, Questions, Step, Trial
from ..protocols.timeline import clock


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
