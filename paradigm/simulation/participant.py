"""The simulated participant's eyes and fingers."""

from collections.abc import Callable, Sequence
from random import Random

from ...protocols.plan import Question, Screen
from ...protocols.session import SimulatedListener
from ...protocols.session.journal import Event
from ...stimuli.staircase import intelligibility
from ..devices import Display
from ..stage import PRACTICE
from ..steps.questions import CHOICE_KEYS, HIGHEST_RATING

READING_TIME = 2.0
ANSWER_TIME = 0.3
PAGE_TIME = 15.0
EXERCISE_TIME = 5.0
EXERCISES_RIGHT = 0.8


class SimulatedParticipant:
    """A `Display` that passes each cue on to the listener, and works the keyboard.

    It answers at random, except that it gets most exercises right, and knows a matrix sentence's
    words as well as its threshold allows.
    With a real `window`, that shows everything too and its keys work as usual.
    """

    def __init__(
        self,
        who: SimulatedListener,
        attend: Callable[[Sequence[str]], None],
        now: Callable[[], float],
        window: Display | None = None,
    ) -> None:
        self._threshold, self._rng = who.threshold, Random(who.seed + who.visit - 1)
        self._attend, self._now, self._window = attend, now, window
        self._due, self._keys = 0.0, []
        self._paused = False
        self._asked: Question | None = None
        self._words: list[tuple[str, bool]] = []

    def event(self, event: Event) -> None:
        if event["event"] in ("pause", "resume"):
            self._paused = event["event"] == "pause"
        if event["event"].removeprefix(PRACTICE) == "sentence":
            chance = intelligibility(event["snr"], self._threshold)
            self._words = [(word, bool(self._rng.random() < chance)) for word in event["words"]]

    def show(self, screen: Screen) -> float:
        flip = self._window.show(screen) if self._window else self._now()
        self._attend(screen.attend)
        self._asked = None
        self._due = flip + (PAGE_TIME if screen.picture == "page" else READING_TIME)
        self._keys = ["space"] if screen.picture in ("text", "page") else []
        return flip

    def ask(self, question: Question, entry: str) -> float:
        flip = self._window.ask(question, entry) if self._window else self._now()
        if not entry or question != self._asked:
            self._asked = question
            if question.form != "number":  # in an exercise, the screen before it still holds
                self._attend(())
            self._due = flip + {"number": EXERCISE_TIME, "slider": READING_TIME}.get(
                question.form, ANSWER_TIME
            )
            self._keys = [*self._answer(question), "enter"]
        return flip

    def follow(self, seconds: float, time: float) -> int:
        return self._window.follow(seconds, time) if self._window else 0

    def keys(self) -> list[str]:
        keys = self._window.keys() if self._window else []
        if self._now() >= self._due and not self._paused:
            keys, self._keys = [*keys, *self._keys], []
        return keys

    def has_keyboard(self) -> bool:
        return self._window.has_keyboard() if self._window else True

    def _answer(self, question: Question) -> Sequence[str]:
        if question.form == "words":
            words, self._words = self._words, []
            return [str(n) for n, (_, understood) in enumerate(words, start=1) if understood]
        if question.form == "slider":
            return [self._rng.choice(["up", "down"])]
        if question.form == "number":
            mistake = 10 if self._rng.random() > EXERCISES_RIGHT else 0
            return str(int(question.answer or 0) + mistake)
        if question.form != "choice":
            return str(self._rng.randint(0, HIGHEST_RATING)) if question.form == "rating" else ""
        choices = question.choices
        if self._words:
            word, understood = self._words.pop(0)
            choices = [choice for choice in choices if (choice == word) == understood] or choices
        return CHOICE_KEYS[question.choices.index(self._rng.choice(choices))]
