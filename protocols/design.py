"""What a real protocol adds to a paper's trials: practice, and counterbalancing.

Both are off unless study.toml has them.
"""

from collections.abc import Iterable, Sequence
from random import Random
from typing import TypeVar

from ..stimuli.latin_squares import square_row
from .explanations import ADDED, setting
from .phrases import Phrases
from .plan import Instruction, Practice, PracticeStep, shuffled
from .settings import Settings

T = TypeVar("T")
PRACTICE_TRIAL = 0  # the number of each; real trials count from 1


class PracticeSettings(Settings):
    duration: float = setting(
        0, "How long the practice lasts. 0 leaves it out.", ADDED, "s", ge=0, le=600
    )


class Counterbalance(Settings):
    order: bool = False
    side: bool = False
    material: bool = False


class Draw(Random):
    """A participant's random numbers, and their row in the study's Latin squares."""

    study_seed = 0
    row = 0
    """From 0."""


def row_of(rng: Random) -> int:
    return rng.row if isinstance(rng, Draw) else 0


def ordered(items: Iterable[T], rng: Random, balanced: bool, name: str) -> list[T]:
    """In a balanced order across participants, or else in a random one.

    Each square, which `name` tells from the plan's others, deals its rows out in an order of its
    own. Otherwise one side would always come with one condition.
    """
    if not (balanced and isinstance(rng, Draw)):
        return shuffled(items, rng)
    square = f"{rng.study_seed}/{name}"
    labelled = shuffled(items, Random(square))
    block, within = divmod(rng.row, n := len(labelled))
    return square_row(labelled, n * block + shuffled(range(n), Random(f"{square}/{block}"))[within])


def practice(say: Phrases, task: str, steps: Sequence[PracticeStep]) -> Practice:
    """`task` is the paradigm's own instruction, if it needs one."""
    text = "\n\n".join(filter(None, [say("practice"), task, say("go_on")]))
    return Practice(steps=(Instruction(text=text), *steps), prompt=say("practice_over"))
