"""What the console's pages share."""

from pathlib import Path

from PyQt6.QtCore import QObject

from ...paradigm.devices import Answering
from ...protocols.plan import Plan
from .live_eeg import LiveEeg
from .widgets import Signal


class SharedState(QObject):
    changed = Signal()
    go = Signal(str)
    """To the page of that title."""
    alarm = Signal(str)
    escape = Signal()
    """Whatever plays a test sound must stop it."""
    withdrawing = Signal()
    """A participant is about to be deleted. No page may go on showing or analysing them."""

    def __init__(self) -> None:
        super().__init__()
        self.folder: Path | None = None
        self.participant = ""
        """Whose intake is on record."""
        self.simulate = False
        self.aloud = False
        """Play a rehearsal even if the booth is not calibrated."""
        self.resume = False
        """Go on with the participant's unfinished session."""
        self.visit = 0
        """0 is the participant's next."""
        self.answering: Answering = "participant"
        self.plan: Plan | None = None
        """Set while the checklist holds for all of the above."""
        self.running = False
        self.eeg = LiveEeg(self)

    def update(self, **values: object) -> None:
        for name, value in values.items():
            setattr(self, name, value)
        self.changed.emit()
