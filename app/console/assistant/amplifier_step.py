"""Choose the amplifier among the LSL streams, and measure what it sends."""

import socket
from typing import Any, get_args

from PyQt6.QtWidgets import QCheckBox

from ....paradigm.amplifier_check import Finding
from ....protocols.amplifier.settings import Amplifier
from ..messages import DevicesFound, EquipmentTried
from ..shared_state import SharedState
from ..widgets import Choice, Label, Table, button, row
from ..work import devices
from . import work
from .step import AssistantStep

ADVICE = (
    "Start the amplifier and its LSL program, and choose its stream. aadlab then measures its "
    "true rate and the size of its signal. The amplifier's own marker stream is recorded by itself."
)
COLUMNS = ["Stream", "Type", "Channels", "Rate (Hz)", "Computer", "Recorded as"]
UNITS = get_args(Amplifier.model_fields["unit"].annotation)


class AmplifierStep(AssistantStep):
    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self.job.on(DevicesFound, self.on_devices)
        self.job.on(EquipmentTried, self.on_measured)
        self._streams: list[dict[str, Any]] = []
        self.table = Table(COLUMNS, wide=0)
        self.table.itemSelectionChanged.connect(self._enable)
        self.use = button("Use as the amplifier, and measure", self._use, main=True)
        self.also = button("", self._toggle_other)
        self.again = button("Look again", self.enter)
        self.unit, self.mains = Choice(), Choice()
        self.unit.setMinimumContentsLength(16)
        self.unit.activated.connect(self._change_unit)
        self.mains.activated.connect(lambda: self._set(mains=self.mains.currentData()))
        self.external = QCheckBox("Another program records the EEG, without LSL")
        self.external.clicked.connect(lambda on: self._set(external=on))
        unit, mains = Label("Unit", wrap=False), Label("Mains", wrap=False)
        settings = row(unit, self.unit, mains, self.mains, None, self.external)
        self.lay_out(ADVICE, self.table, row(self.use, self.also, self.again, None), settings)

    def enter(self) -> None:
        self.begin("Looking for streams", devices, "streams")

    def on_devices(self, found: dict[str, Any]) -> None:
        self._streams = found["streams"]
        self.status.say("")
        if not self._streams:
            self.status.complain(
                "No stream was found. Start the amplifier's LSL program. If that runs on another "
                "computer, let it and aadlab through both firewalls."
            )

    def on_measured(self, findings: list[Finding]) -> None:
        self.show_findings(findings)
        failed = any(each.state == "fault" for each in findings)
        found = "; ".join([self.booth.amplifier.stream, *(each.text for each in findings)])
        self.save({}, amplifier=None if failed else found)

    def refresh(self) -> None:
        amplifier = self.booth.amplifier
        roles = dict.fromkeys(amplifier.other_streams, "further stream") | {amplifier.stream: "EEG"}
        facts = ("name", "type", "n_channels")
        self.table.fill(
            [
                (
                    *(each[fact] for fact in facts),
                    f"{each['nominal_rate']:g}" if each["nominal_rate"] else "events",
                    each["host"],
                    roles.get(each["name"], ""),
                )
                for each in self._listed()
            ]
        )
        units = {"as the stream says" if unit == "auto" else unit: unit for unit in UNITS}
        self.unit.offer(units, amplifier.unit)
        self.mains.offer({"50 Hz": 50, "60 Hz": 60}, amplifier.mains)
        self.external.setChecked(amplifier.external)
        self._enable()

    def _listed(self) -> list[dict[str, Any]]:
        """Also a further stream that is not found, so that it can be taken off the list."""
        seen = {each["name"] for each in self._streams}
        absent = {"type": "", "n_channels": "", "nominal_rate": 0, "host": "not found"}
        others = self.booth.amplifier.other_streams
        return self._streams + [absent | {"name": name} for name in others if name not in seen]

    def _selected(self) -> dict[str, Any]:
        listed, at = self._listed(), self.table.currentRow()
        return listed[at] if 0 <= at < len(listed) else {}

    def _enable(self) -> None:
        chosen, amplifier = self._selected(), self.booth.amplifier
        self.use.setEnabled(bool(chosen.get("nominal_rate")) and not self.job.busy)
        self.also.setEnabled(bool(chosen) and chosen["name"] != amplifier.stream)
        is_other = chosen.get("name") in amplifier.other_streams
        self.also.setText("Do not record it" if is_other else "Record it as well")
        self.again.setEnabled(not self.job.busy)

    def _set(self, **values: Any) -> bool:
        return self.save({("amplifier", name): value for name, value in values.items()})

    def _use(self) -> None:
        chosen = self._selected()
        host = "" if chosen["host"].lower() == socket.gethostname().lower() else chosen["host"]
        if self._set(stream=chosen["name"], host=host, external=False):
            self._measure()

    def _change_unit(self) -> None:
        if self._set(unit=self.unit.currentData()) and self.booth.amplifier.stream:
            self._measure()

    def _measure(self) -> None:
        self.begin("Measuring", work.measure_amplifier, self.booth)

    def _toggle_other(self) -> None:
        others = set(self.booth.amplifier.other_streams) ^ {self._selected()["name"]}
        self._set(other_streams=sorted(others))
