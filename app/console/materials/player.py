"""The button that plays a recording on this computer's default output."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from PyQt6.QtWidgets import QPushButton

from ...precautions import VOLUME_IS_LOW
from ..jobs import Job
from ..messages import PlayedUpTo
from ..precaution import Precaution
from ..widgets import Signal
from . import work
from .workbench import Workbench


class Listenable(NamedTuple):
    paths: list[Path]
    start: float
    end: float


class PlayButton(QPushButton):
    moved = Signal(object)
    """With the time in the recording, and with None at the end."""

    def __init__(self, bench: Workbench, wanted: Callable[[], Listenable | None]) -> None:
        super().__init__("▶ Listen")
        self._bench, self._wanted = bench, wanted
        self._precaution = Precaution(self, VOLUME_IS_LOW)
        self.job = Job(self)
        self.job.on(PlayedUpTo, self.on_playing)
        self.job.failed.connect(bench.complain)
        self.job.ended.connect(self._ended)
        self.clicked.connect(self._toggle)
        bench.silenced.connect(self.stop)

    def stop(self) -> None:
        self.job.send(None)

    def on_playing(self, time: float) -> None:
        self.moved.emit(time)

    def _toggle(self) -> None:
        if self.job.busy:
            self.stop()
        elif wanted := self._wanted():
            self._precaution.then(lambda: self._play(wanted))

    def _play(self, wanted: Listenable) -> None:
        self._bench.silenced.emit()
        self.job.start(work.listen, *wanted)
        self.setText("■ Stop")

    def _ended(self) -> None:
        self.setText("▶ Listen")
        self.moved.emit(None)
