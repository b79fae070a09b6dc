"""What the participant does at the keyboard while a trial's sound goes on."""

from collections.abc import Callable, Sequence
from itertools import count, cycle

from ...protocols.plan import Arithmetic, Question, Reading, Screen
from ..devices import CONFIRM, NEXT, PREVIOUS
from ..stage import Stage
from .questions import AnswerEntry

TURNS = {"space": 1, "right": 1, "down": 1, "enter": 1, "left": -1, "up": -1, "backspace": -1}
TURNS |= {NEXT: 1, CONFIRM: 1, PREVIOUS: -1}


def start_task(stage: Stage, trial: int, screen: Screen) -> Callable[[str], None] | None:
    """Begin the screen's task, and return what takes its keys."""
    match screen.task:
        case Arithmetic():
            return _ArithmeticTask(stage, trial, screen.task).press
        case Reading():
            return _ReadingTask(stage, trial, screen.task, screen.attend).press
        case None:
            return None


class _ArithmeticTask:
    def __init__(self, stage: Stage, trial: int, task: Arithmetic) -> None:
        self._stage, self._trial, self._hint = stage, trial, task.hint
        self._exercises = zip(count(1), cycle(task.exercises))
        self._next()

    def press(self, key: str) -> None:
        if self._entry.press(key):
            now, value = self._stage.now(), self._entry.value
            outcome = {"correct": value == self._result, "seconds": round(now - self._shown, 3)}
            self._stage.mark("solution", now, **self._facts, value=value, **outcome)
            self._next()

    def _next(self) -> None:
        number, (a, b) = next(self._exercises)
        self._result = a - b
        self._facts = {"trial": self._trial, "number": number, "exercise": f"{a} - {b}"}
        text = f"{a} \N{MINUS SIGN} {b}"
        question = Question(
            name="exercise", form="number", text=text, answer=str(a - b), hint=self._hint
        )
        self._entry = AnswerEntry(self._stage, question)
        self._shown = self._stage.display.ask(question, "")
        self._stage.mark("exercise", self._shown, **self._facts)


class _ReadingTask:
    """After the last page comes the first."""

    def __init__(self, stage: Stage, trial: int, task: Reading, attend: Sequence[str]) -> None:
        self._stage, self._trial, self._task = stage, trial, task
        self._blank = Screen(picture="page", attend=attend, buttons=(PREVIOUS, NEXT))
        self._show(0)

    def press(self, key: str) -> None:
        if key in TURNS and self._page + TURNS[key] >= 0:
            self._show((self._page + TURNS[key]) % len(self._task.pages))

    def _show(self, page: int) -> None:
        self._page, pages = page, self._task.pages
        footer = f"{page + 1}/{len(pages)}      {self._task.hint}"
        screen = self._blank.model_copy(update={"text": pages[page], "footer": footer})
        flip = self._stage.display.show(screen)
        self._stage.mark("page", flip, trial=self._trial, number=page + 1, of=len(pages))
