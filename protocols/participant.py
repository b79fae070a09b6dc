"""What a paradigm may know of the person for whom it makes a plan."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from random import Random
from typing import TypeVar

from ..stimuli.latin_squares import square_row
from .plan import shuffled
from .sounds import Audiogram, Recording

T = TypeVar("T")

MILD_LOSS = (20, 20, 25, 35, 45, 50)  # the standard audiogram N2 (Bisgaard et al. 2010)
STAND_IN = Audiogram(
    frequencies=(250, 500, 1000, 2000, 4000, 6000), left=MILD_LOSS, right=MILD_LOSS
)
"""For someone without an intake, who can only be simulated or planned for."""


@dataclass(frozen=True)
class Participant:
    """The person and the visit. A `make_plan` with the parameter ``participant`` is given one.

    Parameters
    ----------
    id : str
    group : str
        As in their intake. It is empty if intake.toml has no groups.
    visit : int
        From 1.
    row : int
        Their place in the design, from 1 within their group. A replacement has the row of whom
        they replace.
    audiogram : Audiogram or None
        None if their intake has no whole one. Without any intake, a mild loss stands in.
    heard : sequence of Recording
        The speech of their earlier sessions, and of earlier visits that are only planned so far.
    study_seed : int
        The same for everyone, so that `ordered` deals all from the same squares.

    Examples
    --------
    ``ordered`` puts items into a balanced order. Over as many rows as there are items, each stands
    once in each place. The name tells one square from the plan's others.

    >>> people = [Participant(row=row) for row in (1, 2, 3)]
    >>> sorted(each.ordered(["a", "b", "c"], "conditions")[0] for each in people)
    ['a', 'b', 'c']
    """

    id: str = "01"
    group: str = ""
    visit: int = 1
    row: int = 1
    audiogram: Audiogram | None = STAND_IN
    heard: Sequence[Recording] = ()
    study_seed: int = 0

    def ordered(self, items: Iterable[T], name: str) -> list[T]:
        # Each square deals its rows out in an order of its own. Otherwise one side would always
        # come with one condition.
        square = f"{self.study_seed}/{name}" + (f"/{self.visit}" if self.visit > 1 else "")
        labelled = shuffled(items, Random(square))
        block, within = divmod(self.row - 1, len(labelled))
        dealt = shuffled(range(len(labelled)), Random(f"{square}/{block}"))
        return square_row(labelled, len(labelled) * block + dealt[within])
