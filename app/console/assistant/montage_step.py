"""Choose the cap, and see each channel's electrode on a head."""

from typing import Any

from ....protocols.amplifier import montages
from ....protocols.amplifier.channels import Channel, EegColumns, eeg_columns
from ....protocols.study.editing import Keys
from ..jobs import FileWorker
from ..messages import ChannelsListed
from ..shared_state import SharedState
from ..widgets import Choice, Table, button, column, row
from . import work
from .step import AssistantStep
from .top_view import Spot, TopView

ADVICE = (
    "Choose the cap: aadlab never guesses it. A filled electrode has a channel. To name a channel "
    "yourself, select it and click its electrode. Channels that are not EEG are recorded, but "
    "never decoded."
)


class MontageStep(AssistantStep):
    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self.job.on(ChannelsListed, self.on_channels)
        self._channels: list[Channel] = []
        self._file_worker = FileWorker(self, self.status.complain)
        self.montage, self.table = Choice(), Table(["Channel", "Electrode"])
        self.montage.activated.connect(self._choose)
        self.table.setFixedWidth(300)
        self.head = TopView(radius=7)
        self.head.clicked.connect(self._name_selected)
        self.exclude = button("Not EEG", self._exclude)
        self.reset = button("Undo for this channel", self._reset)
        self.confirm = button("Use this montage", self._confirm, main=True)
        left = column(self.montage, self.table, row(self.exclude, self.reset), self.confirm)
        self.lay_out(ADVICE, row(left, self.head, grow=[0, 1]))

    def enter(self) -> None:
        self._channels = []
        self.begin("Reading the amplifier's channels", work.list_channels, self.booth)

    def on_channels(self, channels: list[Channel]) -> None:
        def show(_: object) -> None:
            self._channels = channels
            self.status.say(" ".join(self._picked().notes), "warning")
            self.refresh()
            self.table.selectRow(0)

        # Importing MNE takes a while.
        self._file_worker.run(lambda: montages.electrodes("10-10"), show)

    def refresh(self) -> None:
        montage = self.booth.amplifier.montage
        self.montage.offer({text: name for name, text in montages.MONTAGES.items()}, montage)
        picked = self._picked()
        named = dict(zip(picked.columns, picked.labels, strict=True))
        self.table.fill(
            [(each.label, named.get(at, "not EEG")) for at, each in enumerate(self._channels)]
        )
        self.head.display(self._spots(picked.labels, montage) if self._channels else {})
        for part in (self.montage, self.exclude, self.reset):
            part.setEnabled(bool(self._channels))
        self.confirm.setEnabled(bool(picked.columns))

    def _picked(self) -> EegColumns:
        return eeg_columns(self._channels, self.booth.eeg)

    def _spots(self, labels: list[str], montage: str) -> dict[str, Spot]:
        places = zip(labels, montages.places(labels, montage), strict=True)
        taken = {label: Spot(*place, filled=True) for label, place in places if place}
        if montage == "none" and taken:
            return taken
        free = {name: Spot(*place) for name, place in montages.electrodes(montage, labels).items()}
        used = {(spot.x, spot.y) for spot in taken.values()}
        vacant = {n: spot for n, spot in free.items() if (spot.x, spot.y) not in used}
        return vacant | taken

    def _selected(self) -> str:
        return self._channels[max(0, self.table.currentRow())].label

    def _change(self, changes: dict[Keys, Any]) -> bool:
        # Names that were given to another amplifier's channels would stop a session.
        own = {channel.label.lower() for channel in self._channels}
        stale = [name for name in self.booth.amplifier.labels if name not in own]
        if saved := self.save({("amplifier", "labels", name): None for name in stale} | changes):
            self.status.say(" ".join(self._picked().notes), "warning")
        return saved

    def _choose(self) -> None:
        self._change({("amplifier", "montage"): self.montage.currentData()})

    def _name_selected(self, electrode: str) -> None:
        picked, at = self._picked(), max(0, self.table.currentRow())
        for other, label in zip(picked.columns, picked.labels, strict=True):
            if label.lower() == electrode.lower() and other != at:
                self.status.complain(
                    f"{electrode} is channel {self._channels[other].label} already. "
                    "Give that one another electrode first, or mark it as not EEG."
                )
                return
        if self._change(self._as(electrode, is_eeg=True)):
            self.table.selectRow(at + 1)

    def _exclude(self) -> None:
        self._change(self._as(None, is_eeg=False))

    def _reset(self) -> None:
        self._change(self._as(None, is_eeg=True))

    def _as(self, electrode: str | None, is_eeg: bool) -> dict[Keys, Any]:
        """The settings that make the selected channel so."""
        label = self._selected()
        others = [name for name in self.booth.amplifier.not_eeg if name.lower() != label.lower()]
        return {
            ("amplifier", "labels", label.lower()): electrode,
            ("amplifier", "not_eeg"): others if is_eeg else [*others, label],
        }

    def _confirm(self) -> None:
        labels, montage = self._picked().labels, self.booth.amplifier.montage
        found = f"{montages.MONTAGES[montage]}; {len(labels)} channels: {' '.join(labels)}"
        if self._change({}) and self.save({}, montage=found):
            self.status.say("Saved.", "good")
