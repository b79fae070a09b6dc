"""What a real protocol adds to a paper's trials: practice, counterbalancing, and an overview."""

from collections.abc import Iterable, Sequence
from random import Random
from typing import NamedTuple, TypeVar

from .explanations import ADDED, setting
from .participant import Participant
from .phrases import Phrases
from .plan import Instruction, Plan, Practice, PracticeStep, shuffled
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
    """A participant's random numbers, which know whose they are."""

    participant = Participant()


def row_of(rng: Random) -> int:
    """From 0."""
    return rng.participant.row - 1 if isinstance(rng, Draw) else 0


def ordered(items: Iterable[T], rng: Random, balanced: bool, name: str) -> list[T]:
    """In a balanced order across participants, or else in a random one."""
    if balanced and isinstance(rng, Draw):
        return rng.participant.ordered(items, name)
    return shuffled(items, rng)


def practice(say: Phrases, task: str, steps: Sequence[PracticeStep]) -> Practice:
    """A practice with the usual words before and after it.

    Parameters
    ----------
    say : the study's ``phrases``
    task : str
        The paradigm's own instruction, if it needs one.
    steps : sequence of Instruction, Trial or Questions
        Its trials have the number 0.

    Returns
    -------
    Practice

    Examples
    --------
    >>> study = StudySettings(protocol="own.py", seed=1)
    >>> len(practice(study.phrases, "Follow the arrow.", [Instruction(text="Like this.")]).steps)
    2
    """
    text = "\n\n".join(filter(None, [say("practice"), task, say("go_on")]))
    return Practice(steps=(Instruction(text=text), *steps), prompt=say("practice_over"))


class DesignTable(NamedTuple):
    """A table for the experimenter, in the console and in the terminal.

    Parameters
    ----------
    title : str
    columns : list of str
    rows : list of list

    Examples
    --------
    >>> DesignTable("Speech", ["Voice", "Missing"], [["anna", "12:00 min"]]).title
    'Speech'
    """

    title: str
    columns: list[str]
    rows: list[list[object]]


class Design(NamedTuple):
    """What ``aadlab design`` shows of a study whose materials may not all be there yet.

    Parameters
    ----------
    plan : Plan
        Of one visit. It gives the conditions and the length, and is never played.
    needs : sequence of DesignTable
        What is still missing.

    Examples
    --------
    >>> Design(Plan(steps=[Rest(duration=60)])).plan.duration
    60.0
    """

    plan: Plan
    needs: Sequence[DesignTable] = ()
