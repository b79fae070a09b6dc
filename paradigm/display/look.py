"""The sizes and colours of the participant's screen. Sizes are in units of its height."""

from typing import NamedTuple

from ...protocols.protocol import ParticipantScreen

MID_GREY, LIGHT = (0, 0, 0), (0.85, 0.85, 0.85)  # PsychoPy's colours run from -1 to 1
NARROW, WIDE = 1.15, 1.6  # the first fits a 5:4 screen
LARGE = 1.5


class Look(NamedTuple):
    scale: float
    """Of the letters."""
    ground: tuple[float, float, float]
    chosen: str
    """The colour behind an answer."""
    width: float
    """Of the room for text."""
    has_pointer: bool
    has_numbers: bool
    """The keys of the choices stand beside them."""

    @classmethod
    def of(cls, screen: ParticipantScreen, aspect: float) -> "Look":
        is_large = screen.large_text
        return cls(
            scale=LARGE if is_large else 1,
            ground=LIGHT if is_large else MID_GREY,
            chosen="gold" if is_large else "white",
            width=min(WIDE, max(NARROW, aspect - 0.1)) if is_large else NARROW,
            has_pointer=screen.answer_by == "pointer",
            has_numbers=screen.answer_by == "keyboard",
        )

    @property
    def footer(self) -> float:
        """The height at which a hint stands. A pointer's buttons are below it."""
        return -0.31 if self.has_pointer else -0.43

    @property
    def bottom(self) -> float:
        """Of the room for an answer."""
        return -0.265 if self.has_pointer else -0.36
