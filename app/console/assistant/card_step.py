"""Choose the sound card."""

from typing import Any

from PyQt6.QtWidgets import QCheckBox, QFileDialog

from ....protocols.study.booth import KEMAR, SPHERE
from ..messages import CardTried, DevicesFound
from ..shared_state import SharedState
from ..widgets import Choice, Label, Table, button, row
from ..work import devices
from . import work
from .step import AssistantStep

TUBE_DELAY = 0.001  # seconds
HEADS = {"KEMAR": KEMAR, "A sphere": SPHERE, "A SOFA file …": ""}
ADVICE = (
    "Choose the card to which the loudspeakers or earphones are connected. Two ears need two "
    "outputs, and three conversations need six. On Windows, prefer the ASIO driver of the card's "
    "maker."
)


class CardStep(AssistantStep):
    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self.job.on(DevicesFound, self.on_devices)
        self.job.on(CardTried, self.on_card)
        self._is_trying = False
        self._cards: list[dict[str, Any]] = []
        self.table = Table(["Card", "Driver", "Outputs", "Rate (Hz)", "In use"], wide=0)
        self.table.itemSelectionChanged.connect(self._enable)
        self.use = button("Use the selected card", self._try, main=True)
        self.again = button("Look again", self.enter)
        self.headphones = QCheckBox("Left and right are earphones, which play all directions")
        self.headphones.clicked.connect(lambda on: self.save({("sound", "headphones"): on}))
        self.inserts = QCheckBox("Inserts, with a tube")
        self.inserts.clicked.connect(
            lambda on: self.save({("timing", "acoustic_delay"): TUBE_DELAY if on else 0.0})
        )
        self.head = Choice()
        self.head.setMinimumContentsLength(18)
        self.head.activated.connect(self._choose_head)
        earphones = row(self.headphones, self.inserts, None, Label("Ears:", wrap=False), self.head)
        self.lay_out(ADVICE, self.table, row(self.use, self.again, None), earphones)

    def enter(self) -> None:
        if not (self._is_trying and self.job.busy):
            self._is_trying = False
            self.begin("Looking for sound cards", devices, "cards")

    def leave(self) -> None:
        """A card that has been chosen goes on opening, and is saved."""
        if not self._is_trying:
            super().leave()

    def on_devices(self, found: dict[str, Any]) -> None:
        self._cards = found["cards"]
        self.status.say("")
        if not self._cards:
            self.status.complain(" ".join(found["notes"]) or "No sound card is there. Connect one.")

    def on_card(self, name: str, facts: str, advice: str) -> None:
        if self.save({("sound", "device"): name}, card=facts):
            self.status.say(f"Saved: {facts}. {advice}", "warning" if advice else "good")

    def refresh(self) -> None:
        facts = ("name", "host_api", "outputs", "sample_rate")
        self.table.fill(
            [
                (
                    *(card[fact] for fact in facts),
                    "✓" if _name(card) == self.booth.sound.device else "",
                )
                for card in self._cards
            ]
        )
        self.headphones.setChecked(self.booth.sound.headphones)
        self.inserts.setChecked(self.booth.timing.acoustic_delay > 0)
        self.head.offer(HEADS, self.booth.sound.head)
        self._enable()

    def _choose_head(self) -> None:
        head = self.head.currentData()
        if not head:
            head = QFileDialog.getOpenFileName(self, "Choose the ears", "", "SOFA (*.sofa)")[0]
        if head:
            self.save({("sound", "head"): head})

    def _enable(self) -> None:
        self.use.setEnabled(self.table.currentRow() >= 0 and not self.job.busy)
        self.again.setEnabled(not self.job.busy)

    def _try(self) -> None:
        name = _name(self._cards[self.table.currentRow()])
        self._is_trying = True
        self.begin("Opening the card", work.try_card, self.booth, name)


def _name(card: dict[str, Any]) -> str:
    return f"{card['name']}, {card['host_api']}"
