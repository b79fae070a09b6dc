"""The audio process. It keeps the stream fed, and does nothing that could hold it up."""

import gc
import os
import sys
import threading
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import numpy as np

from ...protocols.errors import DeviceError
from ...protocols.study.booth import Booth
from ...protocols.study.meter import Measurement
from ...protocols.study.rendering import Headphones, Track, load_voices
from ..worker import set_priority
from .card_memory import CardMemory
from .clock import BufferTime
from .drivers.cards import CardInfo, InputInfo
from .drivers.volume import watching_volume
from .escape_key import listen_for_escape
from .last_stage import LastStage
from .mixer import Mixer, Pulses, Voices
from .opening import open_card

POLL = 0.005
CLOSING = 3.0  # seconds; the driver of an unplugged card may never return


class Preload(NamedTuple):
    tracks: Sequence[Track]


class Play(NamedTuple):
    """Play what was preloaded."""

    delay: int
    pulses: Pulses = ()


class Silence(NamedTuple):
    pass


class SetVolume(NamedTuple):
    gain: float


class CardReport(NamedTuple):
    buffer_times: list[BufferTime]
    answers: list[int]
    readings: list[Measurement]
    escaped: bool


class CardOpened(NamedTuple):
    needs_keyboard: bool
    """Someone may hear it, and Escape reaches it only through aadlab's own windows."""


class CardConnections(NamedTuple):
    """Who else is told what the card does."""

    ear: Connection | None = None
    """Gets all that is mixed."""
    card_memory: CardMemory | None = None
    port: Connection | None = None
    """Gets the pulses."""
    inputs: tuple[InputInfo, Connection] | None = None
    """Gets what that device records."""


def serve(
    runner: Connection,
    booth: Booth,
    card: CardInfo,
    connections: CardConnections,
    blind_gain: float,
) -> None:
    """Obey the runner until it says None or dies."""
    ear, card_memory, timing = connections.ear, connections.card_memory, booth.timing
    column = timing.click_output - 1 if timing.click_output else None
    mixer = Mixer(card.sfreq, column, 10 ** (timing.click_dbfs / 20))
    came: deque[tuple[BufferTime, np.ndarray]] = deque()
    n_recorded = 0
    last_stage = LastStage(booth, card.name, card.sfreq, blind_gain)
    rendered: deque[tuple[BufferTime, np.ndarray | None]] = deque()
    readings: deque[Measurement] = deque()
    escapes: deque[None] = deque()

    def escape() -> None:
        mixer.cut_soon()
        escapes.append(None)

    def callback(out: np.ndarray, heard: float, underrun: bool) -> None:
        tick = BufferTime(mixer.frame, heard + timing.latency, underrun)
        mixed = np.empty((len(out), booth.n_columns), dtype=np.float32)
        if card_memory and card_memory.silence_asked():
            mixer.cut_soon()
        mixer.render(mixed)
        readings.append(reading := last_stage.render(mixed, out))
        if card_memory:
            card_memory.show(reading, len(out) / card.sfreq)
        rendered.append((tick, mixed if ear else None))

    def listen(block: np.ndarray, time: float, overrun: bool) -> None:
        nonlocal n_recorded
        came.append((BufferTime(n_recorded, time, overrun), block.copy()))
        n_recorded += len(block)

    needs_keyboard = last_stage.is_audible and not listen_for_escape(escape)
    set_priority("high")
    gc.disable()  # nothing here makes cycles
    sys.setswitchinterval(0.001)
    capture = (connections.inputs[0], listen) if connections.inputs else None
    stream = open_card(card, booth.sound.block_size, callback, capture)
    # Only a simulated listener needs the directions apart. Joined, they take far less memory.
    moved = None if ear else Headphones(booth).ears
    loading: Future[Voices] = Future()
    starting: Play | None = None
    # Freeing a long sound takes milliseconds. So we hold on to each, lest the callback do it.
    playing: Voices = ()
    spent: list[tuple[np.ndarray, int]] = []
    watchdog = threading.Timer(CLOSING, os._exit, [0])
    watchdog.daemon = True
    with ThreadPoolExecutor(1) as loader, stream as fault, ExitStack() as leaving:
        leaving.callback(watchdog.start)
        if last_stage.is_calibrated:
            leaving.enter_context(watching_volume(card, last_stage.stop))
        runner.send(CardOpened(needs_keyboard))
        while True:
            if trouble := fault():
                raise DeviceError(f'The sound card "{card.name}" {trouble}, so nothing plays.')
            last_stage.raise_if_stopped()
            if runner.poll(POLL):
                match runner.recv():
                    case Preload(tracks):
                        loading = loader.submit(load_voices, tracks, moved)
                    case Play() as order:
                        starting = order
                    case Silence():
                        mixer.silence()
                    case SetVolume(gain):
                        mixer.volume = gain
                    case _:
                        return
            if starting is not None and loading.done():
                spent += playing
                playing = loading.result()
                mixer.play(playing, *starting)
                starting = None
            if spent and mixer.settled:
                spent.pop()
            if rendered:
                buffers = _drained(rendered)
                answers = _drained(mixer.answers)
                buffer_times = [tick for tick, _ in buffers]
                if connections.port:
                    with suppress(OSError):  # the runner hears of it from the port itself
                        connections.port.send((buffer_times, _drained(mixer.pulsed)))
                escaped = bool(_drained(escapes))
                runner.send(CardReport(buffer_times, answers, _drained(readings), escaped))
                if connections.inputs:
                    connections.inputs[1].send(_drained(came))
                if ear:
                    ear.send(buffers)


def _drained(queue: deque[Any]) -> list[Any]:
    """While the callback may be adding to it."""
    return [queue.popleft() for _ in range(len(queue))]
