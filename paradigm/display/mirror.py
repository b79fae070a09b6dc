"""Let the experimenter see what the participant sees."""

from ...protocols.plan import Question, Screen
from ..devices import Display, Experimenter


class MirroredDisplay:
    """A `Display` that passes everything on to another."""

    def __init__(self, display: Display, experimenter: Experimenter) -> None:
        self._display, self._experimenter = display, experimenter

    def show(self, screen: Screen) -> float:
        self._experimenter.sees(screen)
        return self._display.show(screen)

    def ask(self, question: Question, entry: str) -> float:
        self._experimenter.sees(question, entry)
        return self._display.ask(question, entry)

    def follow(self, seconds: float, time: float) -> int:
        return self._display.follow(seconds, time)

    def keys(self) -> list[str]:
        return self._display.keys()

    def has_keyboard(self) -> bool:
        return self._display.has_keyboard()
