"""Say how triggers and clicks are wired, and see them come back."""

from ....paradigm.amplifier_check import Finding
from ....paradigm.audio.trigger import BOXES, CEDRUS
from ....paradigm.wiring_check import is_wired
from ..messages import EquipmentTried, Sockets, SocketsListed
from ..shared_state import SharedState
from ..widgets import Choice, button, column, form, row
from . import work
from .step import AssistantStep

ADVICE = (
    "A trigger cable, or clicks from a spare output, tell the amplifier exactly when each sound "
    "plays. Both are optional. Ask the amplifier's maker how to connect a sound card safely. "
    "For a parallel port on Windows, type its address, such as 0x378."
)


class TriggersStep(AssistantStep):
    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self.job.on(SocketsListed, self.on_sockets)
        self.job.on(EquipmentTried, self.on_tried)
        self.port, self.baud, self.arrives = Choice(), Choice(), Choice()
        self.click_output, self.click_channel = Choice(), Choice()
        self.port.setEditable(True)
        self._fields = {
            "Trigger port": self.port,
            "Trigger box": self.baud,
            "Triggers arrive in": self.arrives,
            "Clicks play on": self.click_output,
            "Clicks arrive in": self.click_channel,
        }
        self.send = button("Save, and send test pulses", self._send, main=True)
        self.again = button("Look again", self.enter)
        self._listed = False
        self.lay_out(ADVICE, column(form(self._fields), None), row(self.send, self.again, None))

    def enter(self) -> None:
        self._listed = False
        self.begin("Looking for ports and channels", work.list_sockets, self.booth)

    def on_sockets(self, found: Sockets) -> None:
        timing, self._listed = self.booth.timing, True
        self.port.clear()
        self.port.addItems(["", *found.ports])
        self.port.setEditText(timing.trigger_port)
        boxes = {"Whichever the port says it is": ("auto", "0")}
        for box in BOXES:
            kind = "cedrus" if box is CEDRUS else "auto"
            boxes[f"{box.name} ({box.baud} baud)"] = kind, str(box.baud)
        self.baud.offer(boxes, (timing.trigger_box, str(timing.baud)))
        inputs = {"Wherever aadlab finds them": ("", "")}
        inputs |= {f"The stream {name}": ("", name) for name in found.marker_streams}
        inputs |= {f"Channel {name}": (name, "") for name in found.channels}
        self.arrives.offer(inputs, (timing.trigger_channel, timing.trigger_stream))
        taken = self.booth.loudspeakers.values()
        spare = {f"Output {n}": n for n in range(1, found.n_outputs + 1) if n not in taken}
        self.click_output.offer({"No output": 0} | spare, timing.click_output)
        channels = {f"Channel {name}": name for name in found.channels}
        self.click_channel.offer({"No channel": ""} | channels, timing.click_channel)
        self.status.complain("\n".join(found.problems))

    def on_tried(self, findings: list[Finding]) -> None:
        self.show_findings(findings)
        self.save({}, **{f.topic: None if f.state == "fault" else f.text for f in findings})

    def refresh(self) -> None:
        for part in (self.send, *self._fields.values()):
            part.setEnabled(self._listed and not self.job.busy)
        self.again.setEnabled(not self.job.busy)

    def _send(self) -> None:
        channel, stream = self.arrives.currentData()
        box, baud = self.baud.currentData()
        values = {
            "trigger_port": self.port.currentText().strip(),
            "trigger_box": box,
            "baud": int(baud),
            "trigger_channel": channel,
            "trigger_stream": stream,
            "click_output": self.click_output.currentData(),
            "click_channel": self.click_channel.currentData(),
        }
        changes = {("timing", name): value for name, value in values.items()}
        if not self.save(changes, triggers=None, clicks=None):
            return
        if not is_wired(self.booth):
            self.status.say("Saved. With no cables, software markers time the sessions.", "good")
        elif self.booth.amplifier.external:
            self.status.say("Saved. aadlab cannot see this amplifier, so it sends none.", "warning")
        else:
            self.begin("Sending test pulses", work.try_wires, self.booth)
