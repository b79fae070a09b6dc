"""The last seconds of EEG, and each channel's state, as the monitor's process reports them."""

from collections import deque
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PyQt6.QtCore import QObject

from ...paradigm.messages import CapFound, ChannelsJudged, EegArrived, ElectrodesDied
from ..cap import death_in_words, monitor
from .jobs import Job
from .widgets import Signal

SECONDS = 6


class LiveEeg(QObject):
    moved = Signal()
    judged = Signal()
    died = Signal(str)
    """With the alarm's words."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)  # pyright: ignore
        self.job = Job(self)
        self.job.on(CapFound, self.on_cap)
        self.job.on(EegArrived, self.on_traces)
        self.job.on(ChannelsJudged, self.on_states)
        self.job.on(ElectrodesDied, lambda channels: self.died.emit(death_in_words(channels)))
        self.microvolts = 80
        """From one channel's trace to the next, on every page."""
        self.markers: deque[tuple[float, str]] = deque(maxlen=30)
        self.on_cap([], [], 1)

    def watch(self, folder: Path, uid: str | None, simulate: bool) -> None:
        self.stop()
        self.job.start(monitor, folder, uid, simulate)

    def stop(self) -> None:
        self.job.cancel()
        self.on_cap([], [], 1)

    def on_cap(
        self, channels: list[str], places: list[tuple[float, float] | None], rate: float
    ) -> None:
        self.channels, self.places = channels, places
        self.rate, self.traces = rate, np.zeros((0, len(channels)), dtype=np.float32)
        self.time = 0.0
        """Of the last sample."""
        self.moved.emit()
        self.on_states([], 0, 0)

    def on_traces(self, time: float, block: np.ndarray) -> None:
        self.time = time
        self.traces = np.vstack([self.traces, block])[-round(SECONDS * self.rate) :]
        self.moved.emit()

    def on_states(
        self,
        states: Sequence[str],
        nominal_rate: float,
        measured_rate: float,
        advice: Sequence[str] = (),
        impedances: Sequence[float | None] = (),
    ) -> None:
        self.states, self.nominal_rate, self.measured_rate = states, nominal_rate, measured_rate
        self.advice, self.impedances = advice, impedances
        self.judged.emit()
