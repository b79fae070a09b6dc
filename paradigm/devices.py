"""All that the runner knows of the booth. Each part has a real and a simulated form.

Times are seconds on the LSL clock. Frames count from the opening of the sound card.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from ..protocols.plan import Question, Screen
from ..protocols.session import Session
from ..protocols.session.journal import Event
from ..protocols.study.meter import Exposure
from ..protocols.study.rendering import Track
from .audio.card_memory import CardMemory
from .audio.mixer import Pulses

KEYS = ("space", "enter", "backspace", "tab", "up", "down", "left", "right", "escape")
BUTTONS = PREVIOUS, CONFIRM, NEXT = "previous", "confirm", "next"
"""Those of a button box, from left to right. A touch screen has them too."""
GO_ON = ("space", CONFIRM)
POINTED_AT = "="
"""Before a number, it is the key for a point on a rating's line."""


class SoundCard(Protocol):
    sfreq: int
    needs_keyboard: bool
    """Whether Escape can silence it only while one of aadlab's windows has the keyboard."""

    def preload(self, tracks: Sequence[Track]) -> None:
        """Start reading what `play` will be given next."""
        ...

    def play(self, tracks: Sequence[Track], delay: int, pulses: Pulses = ()) -> int:
        """Start all tracks on one frame, `delay` frames after the next free one, and return it.

        A negative `delay` starts them that far in.
        """
        ...

    def silence(self) -> int:
        """Stop the sound now, and return the first silent frame, however long ago that was."""
        ...

    def set_volume(self, gain: float) -> None:
        """Multiply all sound from now on."""
        ...

    def position(self) -> int:
        """The frame that is leaving the card."""
        ...

    def time_of(self, frame: int) -> float:
        """When a frame leaves the card."""
        ...

    def wait(self, frame: int) -> None:
        """Let a short time pass, and no more than it takes to reach `frame`."""
        ...

    def underruns(self) -> list[int]:
        """The frames before which the card ran dry, since the last call."""
        ...

    def escaped(self) -> bool:
        """Whether Escape has silenced it since the last call, in whichever program's window."""
        ...

    def exposure(self) -> Exposure:
        """What it has played since the last call."""
        ...


class Display(Protocol):
    def show(self, screen: Screen) -> float:
        """Draw, and return the time of the flip."""
        ...

    def ask(self, question: Question, entry: str) -> float:
        """Draw a question with what has been typed so far, and return the time of the flip."""
        ...

    def follow(self, seconds: float, time: float) -> int:
        """Bring the videos in step with a sound that has played for `seconds` at `time`.

        Returns how many frames had to be skipped.
        """
        ...

    def keys(self) -> list[str]:
        """What was typed or pointed at since the last call: characters, and the names above."""
        ...

    def has_keyboard(self) -> bool: ...


class Acquisition(Protocol):
    """The amplifier and the recorder."""

    def mark(self, event: Event, time: float) -> None:
        """Put a marker into the recording."""
        ...

    def news(self) -> list[Event]:
        """What has happened to the recording since the last call."""
        ...


Answering = Literal["participant", "experimenter", "paper"]


class Order(NamedTuple):
    name: Literal[
        "pause", "resume", "repeat", "skip", "break", "note", "key", "stop", "console_lost"
    ]
    text: str = ""
    step: int | None = None
    """For "repeat" and "skip": the one that the experimenter meant, which may be over by now."""


class ConsoleFocus(NamedTuple):
    """What a console says of itself, between its orders."""

    has_keyboard: bool


@dataclass
class Experimenter:
    """Whoever sits at a console. As it stands, this is nobody."""

    present: bool = False
    answering: Answering = "participant"
    card_memory: CardMemory | None = None
    has_keyboard: bool = False

    def next_order(self) -> Order | None:
        return None

    def equipped(self, loudspeakers: list[str], levels: str) -> None:
        """The card's memory has a level for each of these. `levels` has the plan's, in words."""

    def sees(self, shown: Screen | Question, entry: str = "") -> None:
        """What the participant's screen shows."""


class Watcher:
    """Whoever tells the experimenter how things stand. This one tells nobody."""

    def note(self, text: str) -> None: ...
    def progress(self, task: str, done: float, total: float) -> None: ...
    def begin(self, session: Session, eeg_uid: str | None) -> None: ...
    def event(self, event: Event) -> None: ...
