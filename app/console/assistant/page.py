"""The assistant's steps, in order. Each can be skipped, and entered again."""

from collections.abc import Set
from contextlib import suppress

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QTabWidget, QWidget

from ....protocols.errors import UserError
from ....protocols.sounds import EARS
from ....protocols.study import load_booth
from ....protocols.study.booth import DIRECTIONS
from ....protocols.study.certificate import CertificateLine, certificate_lines
from ..loudspeakers import Loudspeakers
from ..shared_state import SharedState
from ..widgets import SIGNS, button, column, row
from .amplifier_step import AmplifierStep
from .card_step import CardStep
from .certificate_step import CertificateStep
from .loudspeakers_step import LoudspeakersStep
from .montage_step import MontageStep
from .screens_step import ScreensStep
from .timing_step import TimingStep
from .triggers_step import TriggersStep


class AssistantPage(QWidget):
    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared = shared
        self.steps: dict[str, QWidget] = {
            "Sound card": CardStep(shared),
            "Loudspeakers": LoudspeakersStep(shared),
            "Calibration": Loudspeakers(shared),
            "Screens": ScreensStep(shared),
            "Amplifier": AmplifierStep(shared),
            "Montage": MontageStep(shared),
            "Triggers": TriggersStep(shared),
            "Timing": TimingStep(shared),
            "Certificate": CertificateStep(shared),
        }
        self.tabs = tabs = QTabWidget()
        for title, step in self.steps.items():
            tabs.addTab(step, title)
        self.back = button("Back", lambda: tabs.setCurrentIndex(tabs.currentIndex() - 1))
        self.next = button("Next step", lambda: tabs.setCurrentIndex(tabs.currentIndex() + 1))
        self.setLayout(column(tabs, row(None, self.back, self.next), grow=[1]))
        tabs.currentChanged.connect(self._refresh)
        shared.changed.connect(self._refresh)

    def showEvent(self, a0: QShowEvent | None) -> None:
        self._refresh()

    def _refresh(self) -> None:
        self.setEnabled(not self._shared.running)
        self.back.setEnabled(self.tabs.currentIndex() > 0)
        self.next.setEnabled(self.tabs.currentIndex() < self.tabs.count() - 1)
        lines = []
        if self._shared.folder and self.isVisible():
            with suppress(UserError):  # the step shows it
                lines = certificate_lines(load_booth(self._shared.folder))
        for index, title in enumerate(self.steps):
            states = {line.state for line in lines if line.step == title and _counts(line, lines)}
            self.tabs.setTabText(index, f"{_sign(title, states)} {title}".strip())


def _counts(line: CertificateLine, lines: list[CertificateLine]) -> bool:
    """A booth may have only the two ears, or only the ring of loudspeakers."""
    for group in (EARS, DIRECTIONS):
        if line.title in group:
            return any(each.title in group and each.state != "skipped" for each in lines)
    return True


def _sign(step: str, states: Set[str]) -> str:
    if "outdated" in states:
        return SIGNS["warning"]
    if "done" not in states:
        return ""
    # Every loudspeaker counts, whereas one kind of wire or of measurement is enough.
    unfinished = "skipped" in states and step in ("Loudspeakers", "Calibration")
    return "…" if unfinished else SIGNS["good"]
