"""Play and record through PulseAudio or PipeWire, channel for channel.

Through ALSA's plug-in the server would remix the channels by their supposed places in a home
cinema, and would move the sound to another card when this one is unplugged. So a stream here has
the device's own channel map, and is pinned to that device.
"""

import ctypes
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from random import Random
from typing import Any

import numpy as np
from pylsl import local_clock

from ....protocols.errors import UserError
from ..clock import JUMP
from . import libpulse
from .cards import SETTING, Callback, CardInfo, Fault, InputInfo
from .pulse_devices import devices

BLOCKS_AHEAD = 4  # of which the server keeps about half in the card
TIMING_EVERY = (0.002, 0.012)  # seconds; uneven, lest we always ask late in the server's cycle
REPORTS_KEPT = 200
SAME_REPORT = 0.001
FLAGS = libpulse.NO_REMIX | libpulse.DONT_MOVE | libpulse.ADJUST_LATENCY


def _lsl_minus_wall_clock() -> float:
    """A thread may be held up between the two readings, so the closest of three pairs counts."""
    pairs = [(time.time(), local_clock()) for _ in range(3)]
    return min(lsl - wall for wall, lsl in pairs)


class StreamOrigin:
    """When a stream's first frame left the card, by the server's recent reports.

    PipeWire reports the position of its last cycle, so only its freshest reports are right.
    """

    def __init__(self) -> None:
        self._origins = deque[float](maxlen=REPORTS_KEPT)
        self._last_report = -math.inf

    @property
    def time(self) -> float | None:
        return min(self._origins, default=None)

    def report(self, time: float, played: float) -> None:
        """By that time, that many seconds of the stream had been played."""
        # The server got this far only after its report before. So it may have lost time unsaid,
        # as PipeWire does when another program joins, and the older reports no longer hold.
        has_moved = self._origins and self._last_report - self._origins[-1] < played - SAME_REPORT
        if has_moved and self._last_report - played > min(self._origins) + JUMP:
            self.forget()
        self._origins.append(time - played)
        self._last_report = time

    def forget(self) -> None:
        self._origins.clear()


class _Stream:
    """What playing and recording share. `kind` is "sink" or "source"."""

    def __init__(
        self, connection: libpulse.Connection, kind: str, name: str, sfreq: int, block_size: int
    ) -> None:
        self._pulse, self._connection = libpulse.library(), connection
        self._name, self._sfreq, self._block_size = name.encode(), sfreq, block_size
        device = next((each for each in devices(connection, kind) if each.name == name), None)
        if device is None:
            raise OSError("it has gone")
        self._channels: int = device.channel_map.channels
        self._frame_bytes = 4 * self._channels
        spec = libpulse.SampleSpec(libpulse.FLOAT32, sfreq, self._channels)
        self._stream = self._pulse.pa_stream_new(
            connection.context, libpulse.STREAM_NAME, spec, device.channel_map
        )
        if not self._stream:
            raise OSError(f"the server takes no stream at {sfreq} Hz")
        self._connect()
        connection.wait_until(lambda: self._state() >= libpulse.STREAM_READY)
        if self._state() != libpulse.STREAM_READY:
            raise OSError("the server refuses the stream")
        self._device_index = self._pulse.pa_stream_get_device_index(self._stream)
        self._frame, self._ask_at, self._rng = 0, 0.0, Random(0)
        self.fault = ""

    def serve(self, callback: Callback, closed: threading.Event) -> None:
        while not (closed.is_set() or self.fault):
            self._connection.exchange(max(0, self._ask_at - local_clock()))
            if self._state() != libpulse.STREAM_READY:
                self.fault = "has vanished from the sound server"
            elif self._pulse.pa_stream_get_device_index(self._stream) != self._device_index:
                self.fault = "lost its sound, which the server moved to another device"
            else:
                self._ask_for_timing()
                self._transfer(callback)
        self._pulse.pa_stream_disconnect(self._stream)
        self._connection.exchange(0)
        self._pulse.pa_stream_unref(self._stream)

    def _connect(self) -> None:
        raise NotImplementedError

    def _transfer(self, callback: Callback) -> None:
        raise NotImplementedError

    def _state(self) -> int:
        return self._pulse.pa_stream_get_state(self._stream)

    def _ask_for_timing(self) -> None:
        if local_clock() >= self._ask_at:
            self._ask_at = local_clock() + self._rng.uniform(*TIMING_EVERY)
            if operation := self._pulse.pa_stream_update_timing_info(self._stream, None, None):
                self._pulse.pa_operation_unref(operation)

    def _timing(self) -> tuple[Any, float]:
        """The server's last report, or None, and when it was made on the LSL clock."""
        report = self._pulse.pa_stream_get_timing_info(self._stream)
        if not report:
            return None, 0.0
        made = report.contents.seconds + 1e-6 * report.contents.microseconds
        return report.contents, made + _lsl_minus_wall_clock()


class _Playback(_Stream):
    def _connect(self) -> None:
        block = self._block_size * self._frame_bytes
        any_size = libpulse.SERVER_S_CHOICE
        sizes = libpulse.BufferSizes(any_size, BLOCKS_AHEAD * block, block, block // 2, any_size)
        # Or else the server would bring back a volume that someone once gave this program.
        volume = libpulse.ChannelVolumes(
            self._channels, (libpulse.FULL_VOLUME,) * libpulse.MOST_CHANNELS
        )
        flags = FLAGS | libpulse.START_UNMUTED | libpulse.RELATIVE_VOLUME
        self._pulse.pa_stream_connect_playback(self._stream, self._name, sizes, flags, volume, None)
        self._buffer = np.zeros((self._block_size, self._channels), dtype=np.float32)
        self._origin = StreamOrigin()
        self._on_underflow = libpulse.OnStream(self._note_underflow)
        self._pulse.pa_stream_set_underflow_callback(self._stream, self._on_underflow, None)
        self._timed_from, self._ran_dry = local_clock(), False

    def _note_underflow(self, *_: object) -> None:
        self._timed_from, self._ran_dry = local_clock(), True
        self._origin.forget()

    def _transfer(self, callback: Callback) -> None:
        report, made = self._timing()
        if report and report.playing and made > self._timed_from + SAME_REPORT:
            played = report.read_index / self._frame_bytes / self._sfreq
            self._origin.report(made + 1e-6 * report.sink_usec, played)
            self._timed_from = made
        buffer = self._buffer
        while self._pulse.pa_stream_writable_size(self._stream) > 0:
            ran_dry, self._ran_dry = self._ran_dry, False
            callback(buffer, self._heard_at(), ran_dry)
            self._pulse.pa_stream_write(self._stream, buffer.ctypes.data, buffer.nbytes, None, 0, 0)
            self._frame += len(buffer)

    def _heard_at(self) -> float:
        """When the next frame that we write will leave the card."""
        if (origin := self._origin.time) is None:
            # Too late on purpose: the clock follows the earliest times that it is given.
            return local_clock() + 2 * BLOCKS_AHEAD * self._block_size / self._sfreq
        return origin + self._frame / self._sfreq


class _Recording(_Stream):
    def _connect(self) -> None:
        sizes = libpulse.BufferSizes(*[libpulse.SERVER_S_CHOICE] * 4)
        sizes.fragsize = self._block_size * self._frame_bytes
        self._pulse.pa_stream_connect_record(self._stream, self._name, sizes, FLAGS)
        self._origins: list[float] = []
        """When the first frame entered the card, by each report since the last block."""

    def _transfer(self, callback: Callback) -> None:
        report, made = self._timing()
        if report:
            recorded = report.write_index / self._frame_bytes / self._sfreq
            # A sink's monitor gets its samples before they are heard.
            self._origins.append(made - 1e-6 * (report.source_usec - report.sink_usec) - recorded)
        first_frame, data, size = self._frame, ctypes.c_void_p(), ctypes.c_size_t()
        while self._pulse.pa_stream_peek(self._stream, data, size) == 0 and size.value:
            if data and report:
                block = np.frombuffer(ctypes.string_at(data, size.value), np.float32)
                # As in playing, only the report that is freshest in PipeWire's cycle is right.
                entered = min(self._origins) + self._frame / self._sfreq
                callback(block.reshape(-1, self._channels), entered, False)
            self._frame += size.value // self._frame_bytes
            self._pulse.pa_stream_drop(self._stream)
        if self._frame > first_frame:
            self._origins.clear()


@contextmanager
def open_streams(
    card: CardInfo, block_size: int, fill: Callback, capture: tuple[InputInfo, Callback] | None
) -> Iterator[Fault]:
    with ExitStack() as stack:

        def start(make: Callable[[libpulse.Connection], _Stream], callback: Callback) -> _Stream:
            stream = make(stack.enter_context(libpulse.Connection(card.server)))
            closed = threading.Event()
            thread = threading.Thread(target=stream.serve, args=(callback, closed))
            thread.start()
            stack.callback(thread.join)
            stack.callback(closed.set)
            return stream

        try:
            if capture:
                source, listen = capture
                wanted = "source", str(source.address), source.sfreq, block_size
                start(lambda connection: _Recording(connection, *wanted), listen)
            sink = "sink", str(card.address), card.sfreq, block_size
            playback = start(lambda connection: _Playback(connection, *sink), fill)
        except OSError as error:
            raise UserError(
                f'{SETTING}: "{card.name}" does not open ({error}). Connect it, or choose another.'
            ) from None
        yield lambda: playback.fault
