"""Send a code on a serial or parallel port as its sample leaves the sound card.

It has a process of its own, because drawing would make the runner late by a frame.
"""

import re
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

from pylsl import local_clock

from ...protocols.errors import DeviceError, UserError
from ...protocols.study.booth import Timing
from ...stimuli.clicks import WIDTH
from ..worker import set_priority
from .clock import FrameClock

# A wait may overrun by this many seconds, so the last of it is spent awake. Windows ticks every
# 15.6 ms, and may refuse a finer timer to a program that has no window.
SPIN = 0.02 if sys.platform == "win32" else 0.003


class TriggerBox(NamedTuple):
    name: str
    baud: int
    shows_as: str
    """A pattern for how its port describes itself."""


CEDRUS = TriggerBox("Cedrus c-pod or StimTracker", 115_200, "cedrus|[cm]-pod|stimtracker")
BOXES = (
    CEDRUS,
    TriggerBox("Brain Products TriggerBox Plus", 2_000_000, "triggerbox.?plus"),
    TriggerBox("Brain Products TriggerBox or Neurospec MMBT-S", 9600, "triggerbox|mmbt|neurospec"),
    TriggerBox("BioSemi USB trigger cable", 115_200, ""),  # a plain USB serial port
)


def baud_rate(timing: Timing) -> int:
    """The booth's, or else that of the box on its port."""
    if timing.baud:
        return timing.baud
    return next(box.baud for box in BOXES if re.search(box.shows_as, _description(timing)))


def is_cedrus(timing: Timing) -> bool:
    if timing.trigger_box == "auto":
        return bool(re.search(CEDRUS.shows_as, _description(timing)))
    return timing.trigger_box == "cedrus"


def _description(timing: Timing) -> str:
    """What the port says of itself."""
    from serial.tools.list_ports import comports

    ours = (port for port in comports() if port.device.lower() == timing.trigger_port.lower())
    return " ".join(f"{p.description} {p.manufacturer} {p.product}" for p in ours).lower()


@contextmanager
def open_port(timing: Timing) -> Iterator[Callable[[int], object]]:
    name = timing.trigger_port
    with ExitStack() as stack:
        try:
            if re.fullmatch(r"0x[0-9a-f]+|/dev/parport\d+", name.lower()):
                from psychopy import parallel

                kind: Any = parallel.ParallelPort
                write = kind(name if name.startswith("/") else int(name, 16)).setData
            else:
                import serial

                port = stack.enter_context(serial.Serial(name, baud_rate(timing), write_timeout=1))
                # Cedrus's boxes take the command "mh", and then the state of 16 lines.
                before, after = (b"mh", b"\0") if is_cedrus(timing) else (b"", b"")

                def write(code: int) -> object:
                    return port.write(before + bytes([code]) + after)

            write(0)
        except Exception as error:  # each driver fails in its own way
            raise UserError(
                f'booth.toml, [timing]: the port "{name}" does not open ({error}). Plug it in, '
                "install its driver, or empty trigger_port."
            ) from None
        yield write


def serve(runner: Connection, player: Connection, timing: Timing, sfreq: int) -> None:
    """The player sends its buffers' times, and the (frame, code) of each pulse in them."""
    set_priority("high")
    clock, due = FrameClock(sfreq), deque[tuple[float, int]]()
    with open_port(timing) as write:
        runner.send("ready")
        while True:
            patience = max(0, due[0][0] - SPIN - local_clock()) if due else None
            if runner in (ready := wait([runner, player], patience)):
                return
            if ready:
                buffer_times, pulses = player.recv()
                for buffer_time in buffer_times:
                    clock.add(buffer_time)
                due += [(clock.time_of(frame), code) for frame, code in pulses]
                continue
            when, code = due.popleft()
            _sleep_until(when)
            try:
                write(code)
                _sleep_until(local_clock() + WIDTH)
                write(0)
            except OSError as error:
                raise DeviceError(
                    f'The trigger port "{timing.trigger_port}" has failed ({error}). Plug it in.'
                ) from None


def _sleep_until(moment: float) -> None:
    time.sleep(max(0, moment - SPIN - local_clock()))
    while local_clock() < moment:
        pass
