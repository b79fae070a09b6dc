"""When each step of a session starts, and how long the whole is likely to take."""

from typing import NamedTuple

from .plan import (
    Break,
    Instruction,
    MatrixTest,
    Plan,
    Practice,
    Questions,
    Step,
    Volume,
    planned_duration,
)

# Our guesses at the seconds that a participant takes.
TO_READ, TO_ANSWER, TO_PICK_WORDS, TO_SET_VOLUME, TO_REST = 15.0, 10.0, 10.0, 30.0, 60.0


class TimedStep(NamedTuple):
    step: Step
    start: float
    duration: float


def timeline(plan: Plan) -> list[TimedStep]:
    timed_steps, start = [], 0.0
    for step in plan.steps:
        timed_steps.append(TimedStep(step, start, likely_duration(step)))
        start += timed_steps[-1].duration
    return timed_steps


def likely_duration(step: Step) -> float:
    """With a guess for what the participant paces."""
    match step:
        case Instruction(duration=None):
            return TO_READ
        case Break():
            return max(step.shortest, TO_REST)
        case Questions():
            return TO_ANSWER * len(step.questions)
        case MatrixTest():
            return (step.noise.sound.duration + TO_PICK_WORDS) * len(step.sentences)
        case Volume():
            return TO_SET_VOLUME
        case Practice():
            return sum(map(likely_duration, step.steps)) + TO_READ
        case _:
            return planned_duration(step)


def length_in_words(plan: Plan) -> str:
    hours, minutes = divmod(max(1, round(sum(map(likely_duration, plan.steps)) / 60)), 60)
    length = f"{hours} h {minutes} min" if hours else f"{minutes} min"
    return f"About {length} with instructions, questions and short breaks, plus fitting the cap."


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02d}"
