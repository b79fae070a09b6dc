"""Measure how late the sound is, with a cable from an output back to an input."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPixmap
from PyQt6.QtWidgets import QLabel

from ....paradigm.messages import Progressed
from ....protocols.study import load_booth
from ...precautions import NOBODY_LISTENS
from ..messages import Sockets, SocketsListed, TimingPlotted, TimingStored
from ..precaution import Precaution
from ..shared_state import SharedState
from ..widgets import Choice, button, column, form, row
from . import work
from .step import AssistantStep

ADVICE = (
    "Connect an output to an input of the card, to measure the card's latency. Or connect it to a "
    "spare channel of the amplifier, which measures the card and the amplifier together. If you do "
    "both, do them in that order. Loud clicks play on that output, so nobody may be in the booth."
)
N_CLICKS = {"20, in about 15 s": 20, "100, in about 35 s": 100, "500, in under 3 min": 500}
PLOT_HEIGHT = 270


class TimingStep(AssistantStep):
    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self.job.on(SocketsListed, self.on_sockets)
        self.job.on(Progressed, self.on_progress)
        self.job.on(TimingPlotted, self.on_plotted)
        self.job.on(TimingStored, self.on_stored)
        self.output, self.arrives, self.n_clicks = Choice(), Choice(), Choice()
        self.n_clicks.offer(N_CLICKS, 100)
        self._fields = {
            "The cable goes from": self.output,
            "to": self.arrives,
            "Clicks": self.n_clicks,
        }
        self.plot = QLabel()
        precaution = Precaution(self, NOBODY_LISTENS)
        self.measure = button("Measure", lambda: precaution.then(self._measure), main=True)
        self.stop = button("Stop", self._stop)
        main = column(form(self._fields), self.plot, None)
        self.lay_out(ADVICE, main, row(self.measure, self.stop, None))
        self.output.setPlaceholderText("Choose the output")
        self.output.currentIndexChanged.connect(self.refresh)
        shared.escape.connect(self._stop)

    def enter(self) -> None:
        for part in (self.output, self.arrives, self.plot):
            part.clear()
        self.begin("Looking for inputs", work.list_sockets, self.booth)

    def on_sockets(self, found: Sockets) -> None:
        timing = self.booth.timing
        outputs = {f"Output {n}": n for n in range(1, found.n_outputs + 1)}
        self.output.offer(outputs, timing.click_output or None)
        if not timing.click_output:  # the first is somebody's ear
            self.output.setCurrentIndex(-1)
        routes = {f"An input of {name}": ("", name) for name in found.input_devices}
        routes |= {f"The amplifier's channel {name}": (name, "") for name in found.channels}
        wired = timing.click_channel in found.channels
        self.arrives.offer(routes, (timing.click_channel, "") if wired else None)
        nowhere = [] if routes else ["The card has no input, and no amplifier is chosen."]
        self.status.complain("\n".join(found.problems or nowhere))

    def on_progress(self, task: str, done: float, total: float) -> None:
        self.status.say(f"{task}: {done:.0f} of {total:.0f}", "muted")

    def on_plotted(self, path: Path) -> None:
        smooth = Qt.TransformationMode.SmoothTransformation
        self.plot.setPixmap(QPixmap(str(path)).scaledToHeight(PLOT_HEIGHT, smooth))

    def on_stored(self, topic: str) -> None:
        self.booth = load_booth(self.folder)
        self.shared.update(plan=None)
        self.status.say(f"Saved: {self.booth.checked[topic].found}.", "good")

    def refresh(self) -> None:
        ready = self.output.count() > 0 and self.arrives.count() > 0 and not self.job.busy
        for part in self._fields.values():
            part.setEnabled(ready)
        self.measure.setEnabled(ready and self.output.currentIndex() >= 0)
        self.stop.setEnabled(self.job.busy)

    def _measure(self) -> None:
        cable = self.output.currentData(), self.arrives.currentData()
        wanted = self.folder, self.booth, *cable, self.n_clicks.currentData()
        self.begin("Opening the sound card", work.measure_timing, *wanted)

    def _stop(self) -> None:
        self.job.cancel()
        self.status.say("")
