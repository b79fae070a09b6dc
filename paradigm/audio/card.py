"""The runner's end of the audio process."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from multiprocessing.connection import Connection

from pylsl import local_clock

from ...protocols.errors import DeviceError
from ...protocols.study.booth import Booth
from ...protocols.study.meter import Exposure
from ...protocols.study.rendering import Track
from ..worker import Worker, pipe
from . import player, trigger
from .card_memory import CardMemory
from .clock import FrameClock
from .drivers.cards import CardInfo, InputInfo
from .last_stage import SoundStopped
from .mixer import Pulses
from .validity import valid_on

POLL = 0.005
STALL = 3.0
SETTLE = 1.0  # seconds of buffers before the clock is trusted


class LiveCard:
    """A `SoundCard` in real time."""

    def __init__(
        self,
        booth: Booth,
        card: CardInfo,
        ear: Connection | None = None,
        card_memory: CardMemory | None = None,
        tap: tuple[InputInfo, Connection] | None = None,
        blind_gain: float = 0.0,
    ) -> None:
        """`tap` is an input device, and the pipe that gets what it records.

        Without a valid calibration it is silent, unless it has a `blind_gain`: see `LastStage`.
        """
        self._booth, _ = valid_on(card, booth)
        self._exposure = Exposure(booth)
        self._escaped = False
        self.sfreq = card.sfreq
        self._clock = FrameClock(card.sfreq)
        self._block_size = booth.sound.block_size
        self._rendered = 0
        self._answers: list[int] = []
        self._underruns: list[int] = []
        self._preloaded: Sequence[Track] | None = None
        self._port = port = None
        with ExitStack() as stack:
            if booth.timing.trigger_port:
                port, theirs = map(stack.enter_context, pipe())
                self._port = Worker("trigger port", trigger.serve, theirs, booth.timing, card.sfreq)
                stack.enter_context(closing(self._port))
                theirs.close()
            connections = player.CardConnections(ear, card_memory, port, tap)
            self._worker = Worker(
                "sound card", player.serve, self._booth, card, connections, blind_gain
            )
            stack.enter_context(closing(self._worker))
            self.needs_keyboard: bool = self._worker.greeting.needs_keyboard
            while self._rendered < SETTLE * self.sfreq:
                self._await_report()
            self._open = stack.pop_all()

    def preload(self, tracks: Sequence[Track]) -> None:
        if tracks != self._preloaded:
            self._preloaded = tracks
            self._worker.send(player.Preload(tracks))

    def play(self, tracks: Sequence[Track], delay: int, pulses: Pulses = ()) -> int:
        self.preload(tracks)
        return self._ask(player.Play(delay, pulses))

    def silence(self) -> int:
        return self._ask(player.Silence())

    def set_volume(self, gain: float) -> None:
        self._worker.send(player.SetVolume(gain))

    def position(self) -> int:
        return min(self._clock.frame_at(local_clock()), self._rendered)

    def time_of(self, frame: int) -> float:
        return self._clock.time_of(frame)

    def wait(self, frame: int) -> None:
        time.sleep(min(POLL, max(0, frame - self.position()) / self.sfreq))
        if self._port:
            list(self._port.messages())  # raises its error
        with _naming_the_remedy():
            for report in self._worker.messages():
                self._read(report)
        if self.position() >= self._rendered:
            self._await_report()

    def underruns(self) -> list[int]:
        frames, self._underruns = self._underruns, []
        return frames

    def escaped(self) -> bool:
        escaped, self._escaped = self._escaped, False
        return escaped

    def exposure(self) -> Exposure:
        exposure, self._exposure = self._exposure, Exposure(self._booth)
        return exposure

    def close(self) -> None:
        self._open.close()

    def _ask(self, order: player.Play | player.Silence) -> int:
        self._worker.send(order)
        while not self._answers:
            self._await_report()
        return self._answers.pop()

    def _await_report(self) -> None:
        with _naming_the_remedy():
            self._read(self._worker.receive(STALL))

    def _read(self, report: player.CardReport) -> None:
        for buffer_time in report.buffer_times:
            ran_dry_before = self._clock.add(buffer_time)
            if ran_dry_before is not None and ran_dry_before > SETTLE * self.sfreq:
                self._underruns.append(ran_dry_before)
            self._rendered = buffer_time.frame + self._block_size
        self._answers += report.answers
        self._escaped |= report.escaped
        for reading in report.readings:
            self._exposure.add(reading)


@contextmanager
def _naming_the_remedy() -> Iterator[None]:
    try:
        yield
    except SoundStopped:
        raise
    except DeviceError as error:
        raise DeviceError(f"{error} Check its cable and its driver.") from None
