"""A question on the screen. Sizes are in units of the window's height."""

from abc import ABC, abstractmethod
from typing import Any

from psychopy.visual.rect import Rect

from ...protocols.plan import Question
from ..devices import CONFIRM, NEXT, POINTED_AT, PREVIOUS
from ..steps.questions import CHOICE_KEYS, HIGHEST_RATING
from .look import Look
from .pointer import Area, ButtonRow, Point, outlined
from .text import Text
from .typesetting import is_right_to_left

INK, WRONG = "black", (160, 0, 0)
MARGIN = 0.03
TOP = 0.2  # of the room for the answer
LINE = Area((0, -0.12), (0.8, 0.006))  # of a slider or a rating


class Form(ABC):
    """Call `parts` for what to draw. All that stays the same is laid out once."""

    buttons: tuple[str, ...] = ("tab", CONFIRM)
    """For a pointer."""

    def __init__(self, window: Any, question: Question, look: Look) -> None:
        self.question = question
        self._window, self._look = window, look
        self._box = Rect(window, fillColor=look.chosen, lineColor=None)
        self._right_to_left = is_right_to_left(" ".join([question.text, *question.choices]))
        self._rows: list[ButtonRow] = []
        self._fixed: list[Any] = [self._text(question.hint, (0, look.footer), 0.026, 0.09)]
        if question.form == "number":
            self._fixed.append(Text(window, question.text, (0, 0.15), 0.1, (look.width, 0.3)))
        else:
            self._fixed.append(self._text(question.text, (0, 0.34), 0.045, 0.26))
        self._lay_out()
        if look.has_pointer:
            self._rows.append(ButtonRow(window, self.buttons))
        self._fixed += [part for row in self._rows for part in row.parts]

    @abstractmethod
    def parts(self, entry: str) -> list[Any]: ...

    @abstractmethod
    def _lay_out(self) -> None: ...

    def key_at(self, point: Point, is_drag: bool) -> str | None:
        """What a touch there stands for."""
        keys = (row.key_at(point) for row in self._rows)
        return None if is_drag else next(filter(None, keys), None)

    def _text(self, text: str, at: Point, letters: float, height: float, width: float = 0) -> Text:
        room = width or self._look.width, height
        return Text(self._window, text, at, letters * self._look.scale, room)

    def _from_the_start(self, text: str, y: float, letters: float, room: Point) -> Text:
        """It ends at the margin that the script reads towards, and so leaves room for a number."""
        x = ((self._look.width - room[0]) / 2 - MARGIN) * (-1 if self._right_to_left else 1)
        style: dict[str, Any] = {"alignment": "start", "right_to_left": self._right_to_left}
        return Text(self._window, text, (x, y), letters * self._look.scale, room, **style)


class _Choices(Form):
    def _lay_out(self) -> None:
        look, choices = self._look, self.question.choices
        pitch = min(0.11 * look.scale, (TOP - look.bottom) / len(choices))
        size = look.width, 0.92 * pitch
        self._areas = [Area((0, TOP - pitch * (n + 0.5)), size) for n in range(len(choices))]
        self._box.size = size
        self._frames = [outlined(self._window, area) for area in self._areas if look.has_pointer]
        if self._frames:
            self._box.fillColor = "gold"
        x = (look.width / 2 - 0.05) * (1 if self._right_to_left else -1)
        for key, choice, ((_, y), _) in zip(CHOICE_KEYS, choices, self._areas, strict=False):
            if look.has_numbers:
                self._fixed.append(self._text(key, (x, y), 0.038, pitch, 0.08))
            room = look.width - 0.11 - MARGIN, pitch
            self._fixed.append(self._from_the_start(choice, y, 0.038, room))

    def parts(self, entry: str) -> list[Any]:
        if not entry:
            return [*self._frames, *self._fixed]
        self._box.pos = self._areas[self.question.choices.index(entry)].centre
        return [*self._frames, self._box, *self._fixed]

    def key_at(self, point: Point, is_drag: bool) -> str | None:
        keys = zip(CHOICE_KEYS, self._areas, strict=False)
        chosen = (key for key, area in keys if area.holds(point) and not is_drag)
        return next(chosen, None) or super().key_at(point, is_drag)


class _Slider(Form):
    """Its entry is a place from 0 to 100."""

    buttons = (PREVIOUS, CONFIRM, NEXT)

    def _lay_out(self) -> None:
        inked: dict[str, Any] = {"pos": LINE.centre, "fillColor": INK, "lineColor": None}
        scale = self._look.scale
        self._pointer = Rect(self._window, size=(0.012 * scale, 0.06 * scale), **inked)
        self._fixed.append(Rect(self._window, size=LINE.size, **inked))
        y = LINE.centre[1] - 0.07 * scale
        ends = zip((-0.4, 0.4), self.question.choices, strict=False)
        self._fixed += [self._text(word, (x, y), 0.035, 0.06 * scale, 0.4) for x, word in ends]

    def parts(self, entry: str) -> list[Any]:
        if not entry or int(entry) > HIGHEST_RATING:
            return self._fixed
        self._pointer.pos = LINE.size[0] * (int(entry) / HIGHEST_RATING - 0.5), LINE.centre[1]
        return [*self._fixed, self._pointer]


class _Rating(_Slider):
    buttons = Form.buttons

    def _lay_out(self) -> None:
        super()._lay_out()
        self._box.pos, self._box.size = (0, 0.05), (0.28, 0.14)
        self._entry = Text(self._window, "", (0, 0.05), 0.09, (0.28, 0.14))
        for x, number in ((-0.48, "0"), (0.48, "100")):
            self._fixed.append(self._text(number, (x, LINE.centre[1]), 0.035, 0.09, 0.14))

    def parts(self, entry: str) -> list[Any]:
        self._entry.set(entry, WRONG if int(entry or 0) > HIGHEST_RATING else None)
        return [self._box, *super().parts(entry), self._entry]

    def key_at(self, point: Point, is_drag: bool) -> str | None:
        if not LINE._replace(size=(1.1, 0.24)).holds(point):
            return super().key_at(point, is_drag)
        share = min(1, max(0, point[0] / LINE.size[0] + 0.5))
        return f"{POINTED_AT}{round(HIGHEST_RATING * share)}"


class _Number(Form):
    buttons = ("backspace", "tab", CONFIRM)

    def _lay_out(self) -> None:
        at = 0, -0.02 if self._look.has_pointer else -0.06
        self._box.pos, self._box.size = at, (0.46, 0.15)
        self._entry = Text(self._window, "", at, 0.1, (0.46, 0.15))
        if self._look.has_pointer:
            pitch = self._look.width / len(CHOICE_KEYS)
            self._rows.append(ButtonRow(self._window, CHOICE_KEYS, -0.19, pitch))

    def parts(self, entry: str) -> list[Any]:
        self._entry.set(entry)
        return [self._box, *self._fixed, self._entry]


class _Remark(Form):
    buttons = (CONFIRM,)

    def _lay_out(self) -> None:
        width, bottom = self._look.width, self._look.bottom
        self._box.pos, self._box.size = (0, (TOP + bottom) / 2), (width, TOP - bottom)
        self._box.fillColor = "white"
        room = width - 2 * MARGIN, TOP - bottom - MARGIN
        self._entry = self._from_the_start("", (TOP + bottom) / 2, 0.032, room)

    def parts(self, entry: str) -> list[Any]:
        self._entry.set(f"{entry}|")
        return [self._box, *self._fixed, self._entry]


class _Spoken(Form):
    buttons = ()

    def _lay_out(self) -> None:
        """There is only the question."""

    def parts(self, entry: str) -> list[Any]:
        return self._fixed


def form_for(window: Any, question: Question, look: Look) -> Form:
    kinds = {"choice": _Choices, "slider": _Slider, "rating": _Rating, "words": _Spoken}
    return (kinds | {"number": _Number, "text": _Remark})[question.form](window, question, look)
