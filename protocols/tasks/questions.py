"""The table of multiple-choice questions about a study's materials."""

from collections.abc import Mapping
from pathlib import Path
from random import Random
from typing import NamedTuple

from ..errors import UserError, collecting, suggest
from ..files.tables import Row, read_table
from ..plan import Question, shuffled

WRONG = [f"wrong {number}" for number in range(1, 9)]
REQUIRED, OPTIONAL = ("material", "question", "right", WRONG[0]), (*WRONG[1:], "time")


class ListedQuestion(NamedTuple):
    row: Row
    material: str
    text: str
    right: str
    wrong: tuple[str, ...]
    time: float | None
    """When the material gives the answer, if the table says so. Negative if that is trimmed off."""

    def question(self, name: str, hint: str, rng: Random) -> Question:
        choices = tuple(shuffled([self.right, *self.wrong], rng))
        return Question(
            name=name, form="choice", text=self.text, choices=choices, answer=self.right, hint=hint
        )


class QuestionTable:
    """A table of multiple-choice questions, as the Materials page edits it.

    ``about(material, start, stop, at_least)`` gives those that someone who heard that span can
    answer. Each has a ``time``, and its ``question(name, hint, rng)`` is a `Question`.

    Parameters
    ----------
    path : Path
    materials : dict of float
        By each material's name, the second of its recording from which times are to count.

    Examples
    --------
    >>> path = sample_stories()[0].with_name("passage-questions.csv")
    >>> table = QuestionTable(path, {"lighthouse": 0, "orchard": 0})
    >>> table.about("lighthouse", 0, 20, at_least=1)[0].right
    'Eleven years'
    """

    def __init__(self, path: Path, materials: Mapping[str, float]) -> None:
        self.path = path
        self.items: list[ListedQuestion] = []
        rows = read_table(path, REQUIRED, OPTIONAL)
        with collecting() as attempt:
            for row in rows:
                with attempt():
                    self.items.append(_item(row, materials))

    def about(
        self, material: str, start: float, stop: float, at_least: int
    ) -> list[ListedQuestion]:
        """The questions that someone who heard this span can answer."""
        items = [item for item in self.items if item.material == material]
        fitting = [item for item in items if item.time is None or start <= item.time < stop]
        if len(fitting) < at_least:
            span = f" from {start:g} to {stop:g} s" if len(items) >= at_least else ""
            raise UserError(
                f'{self.path} has {len(fitting)} of the {at_least} questions that "{material}" '
                f"needs{span}. Add a row for each that is missing."
            )
        return fitting


def _item(row: Row, materials: Mapping[str, float]) -> ListedQuestion:
    material = row.text("material").lower()
    if material not in materials:
        hint = suggest(material, materials)
        raise row.problem("material", f'study.toml has no "{material}". {hint}')
    right = row.text("right")
    wrong = {name: row.cells[name] for name in WRONG if row.cells.get(name)}
    seen = {right.casefold()}
    for name, choice in (wrong or {WRONG[0]: row.text(WRONG[0])}).items():
        if choice.casefold() in seen:
            raise row.problem(name, f'"{choice}" is a choice already. Write another.')
        seen.add(choice.casefold())
    time = row.seconds("time")
    if time is not None and time < 0:
        raise row.problem("time", "it is negative. Count from the start of the recording.")
    time = None if time is None else time - materials[material]
    return ListedQuestion(row, material, row.text("question"), right, tuple(wrong.values()), time)
