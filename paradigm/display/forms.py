"""A question on the screen. Sizes are in units of the window's height."""

from abc import ABC, abstractmethod
from typing import Any

from psychopy.visual.rect import Rect

from ...protocols.plan import Question
from ..steps.questions import CHOICE_KEYS, HIGHEST_RATING
from .text import Text
from .typesetting import is_right_to_left

INK, PAPER, WRONG = "black", "white", (160, 0, 0)
WIDTH = 1.15  # fits a 5:4 screen
MARGIN = 0.03
TOP, BOTTOM = 0.2, -0.36  # of the room for the answer


class Form(ABC):
    """Call `parts` for what to draw. All that stays the same is laid out once."""

    def __init__(self, window: Any, question: Question) -> None:
        self.question = question
        self._window = window
        self._box = Rect(window, fillColor=PAPER, lineColor=None)
        self._right_to_left = is_right_to_left(" ".join([question.text, *question.choices]))
        self._fixed: list[Any] = [Text(window, question.hint, (0, -0.43), 0.026, (WIDTH, 0.1))]
        if question.form == "number":
            self._fixed.append(Text(window, question.text, (0, 0.15), 0.1, (WIDTH, 0.3)))
        else:
            self._fixed.append(Text(window, question.text, (0, 0.34), 0.045, (WIDTH, 0.26)))
        self._lay_out()

    @abstractmethod
    def parts(self, entry: str) -> list[Any]: ...

    @abstractmethod
    def _lay_out(self) -> None: ...

    def _from_the_start(
        self, text: str, y: float, height: float, room: tuple[float, float]
    ) -> Text:
        """It ends at the margin that the script reads towards, and so leaves room for a number."""
        x = ((WIDTH - room[0]) / 2 - MARGIN) * (-1 if self._right_to_left else 1)
        direction = self._right_to_left
        return Text(
            self._window, text, (x, y), height, room, alignment="start", right_to_left=direction
        )


class _Choices(Form):
    def _lay_out(self) -> None:
        self._pitch = min(0.11, (TOP - BOTTOM) / len(self.question.choices))
        self._box.size = WIDTH, 0.92 * self._pitch
        x = (WIDTH / 2 - 0.05) * (1 if self._right_to_left else -1)
        for index, choice in enumerate(self.question.choices):
            y = self._row(index)
            self._fixed += [
                Text(self._window, CHOICE_KEYS[index], (x, y), 0.038, (0.08, self._pitch)),
                self._from_the_start(choice, y, 0.038, (WIDTH - 0.11 - MARGIN, self._pitch)),
            ]

    def parts(self, entry: str) -> list[Any]:
        if not entry:
            return self._fixed
        self._box.pos = 0, self._row(self.question.choices.index(entry))
        return [self._box, *self._fixed]

    def _row(self, index: int) -> float:
        return TOP - self._pitch * (index + 0.5)


class _Slider(Form):
    """Its entry is a place from 0 to 100."""

    def _lay_out(self) -> None:
        inked: dict[str, Any] = {"pos": (0, -0.12), "fillColor": INK, "lineColor": None}
        self._pointer = Rect(self._window, size=(0.012, 0.06), **inked)
        self._fixed.append(Rect(self._window, size=(0.8, 0.006), **inked))
        ends = zip((-0.4, 0.4), self.question.choices, strict=False)
        self._fixed += [
            Text(self._window, word, (x, -0.19), 0.035, (0.4, 0.06)) for x, word in ends
        ]

    def parts(self, entry: str) -> list[Any]:
        if not entry or int(entry) > HIGHEST_RATING:
            return self._fixed
        self._pointer.pos = 0.8 * (int(entry) / HIGHEST_RATING - 0.5), -0.12
        return [*self._fixed, self._pointer]


class _Rating(_Slider):
    def _lay_out(self) -> None:
        super()._lay_out()
        self._box.pos, self._box.size = (0, 0.05), (0.28, 0.14)
        self._entry = Text(self._window, "", (0, 0.05), 0.09, (0.28, 0.14))
        ends = ((-0.4, "0"), (0.4, "100"))
        self._fixed += [Text(self._window, n, (x, -0.25), 0.035, (0.2, 0.06)) for x, n in ends]

    def parts(self, entry: str) -> list[Any]:
        self._entry.set(entry, WRONG if int(entry or 0) > HIGHEST_RATING else None)
        return [self._box, *super().parts(entry), self._entry]


class _Typed(Form):
    def _lay_out(self) -> None:
        if self.question.form == "number":
            self._box.pos, self._box.size = (0, -0.06), (0.46, 0.15)
            self._entry = Text(self._window, "", (0, -0.06), 0.1, (0.46, 0.15))
        else:
            self._box.pos, self._box.size = (0, (TOP + BOTTOM) / 2), (WIDTH, TOP - BOTTOM)
            room = WIDTH - 2 * MARGIN, TOP - BOTTOM - MARGIN
            self._entry = self._from_the_start("", (TOP + BOTTOM) / 2, 0.032, room)

    def parts(self, entry: str) -> list[Any]:
        self._entry.set(f"{entry}|" if self.question.form == "text" else entry)
        return [self._box, *self._fixed, self._entry]


class _Spoken(Form):
    def _lay_out(self) -> None:
        """There is only the question."""

    def parts(self, entry: str) -> list[Any]:
        return self._fixed


def form_for(window: Any, question: Question) -> Form:
    kinds = {"choice": _Choices, "slider": _Slider, "rating": _Rating, "words": _Spoken}
    return kinds.get(question.form, _Typed)(window, question)
