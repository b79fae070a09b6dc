"""The few parts of libpulse that aadlab uses. PipeWire serves the same protocol.

No kept Python package can pin a stream to its device and forbid remixing, so this uses ctypes.
"""

import ctypes
from collections.abc import Callable
from ctypes import POINTER, c_char_p, c_int, c_int64, c_long, c_size_t, c_uint8, c_uint32, c_uint64
from ctypes import c_void_p as pointer
from functools import cache
from time import monotonic
from typing import Any, Self

MOST_CHANNELS = 32
STREAM_NAME = b"aadlab"
FLOAT32 = 5
CONTEXT_READY, STREAM_READY = 4, 2  # the later states are "failed" and "terminated"
NO_AUTOSPAWN = 1
NO_REMIX, DONT_MOVE, ADJUST_LATENCY = 0x20, 0x200, 0x2000
START_UNMUTED, RELATIVE_VOLUME = 0x10000, 0x40000
FULL_VOLUME = 0x10000
SERVER_S_CHOICE = 2**32 - 1
MOST_MESSAGES = 200
PATIENCE = 5.0


class SampleSpec(ctypes.Structure):
    _fields_ = (("format", c_int), ("rate", c_uint32), ("channels", c_uint8))


class ChannelMap(ctypes.Structure):
    _fields_ = (("channels", c_uint8), ("positions", c_int * MOST_CHANNELS))


class ChannelVolumes(ctypes.Structure):
    _fields_ = (("channels", c_uint8), ("values", c_uint32 * MOST_CHANNELS))


class BufferSizes(ctypes.Structure):
    _fields_ = tuple(
        (name, c_uint32) for name in ("maxlength", "tlength", "prebuf", "minreq", "fragsize")
    )


class DeviceInfo(ctypes.Structure):
    """The start of pa_sink_info and of pa_source_info, which are alike that far."""

    _fields_ = (
        ("name", c_char_p),
        ("index", c_uint32),
        ("description", c_char_p),
        ("spec", SampleSpec),
        ("channel_map", ChannelMap),
        ("owner_module", c_uint32),
        ("volume", ChannelVolumes),
        ("mute", c_int),
        ("monitor", c_uint32),
        ("monitor_name", c_char_p),
        ("latency", c_uint64),
        ("driver", c_char_p),
        ("flags", c_int),
        ("properties", pointer),
        ("configured_latency", c_uint64),
        ("base_volume", c_uint32),
        ("state", c_int),
        ("n_volume_steps", c_uint32),
        ("card", c_uint32),
        ("n_ports", c_uint32),
        ("ports", pointer),
        ("active_port", POINTER(c_char_p)),  # its name comes first
    )


class PlayingInfo(ctypes.Structure):
    """The start of pa_sink_input_info."""

    _fields_ = (
        ("index", c_uint32),
        ("name", c_char_p),
        *((name, c_uint32) for name in ("owner_module", "client", "sink")),
        ("spec", SampleSpec),
        ("channel_map", ChannelMap),
        ("volume", ChannelVolumes),
    )


class ServerInfo(ctypes.Structure):
    _fields_ = (
        *((name, c_char_p) for name in ("user", "host", "version", "name")),
        ("spec", SampleSpec),
        ("default_sink", c_char_p),
        ("default_source", c_char_p),
        ("cookie", c_uint32),
    )


class TimingInfo(ctypes.Structure):
    _fields_ = (
        ("seconds", c_long),
        ("microseconds", c_long),
        ("synchronized_clocks", c_int),
        ("sink_usec", c_uint64),
        ("source_usec", c_uint64),
        ("transport_usec", c_uint64),
        ("playing", c_int),
        ("write_index_corrupt", c_int),
        ("write_index", c_int64),
        ("read_index_corrupt", c_int),
        ("read_index", c_int64),
    )


OnDevice = ctypes.CFUNCTYPE(None, pointer, POINTER(DeviceInfo), c_int, pointer)
OnPlaying = ctypes.CFUNCTYPE(None, pointer, POINTER(PlayingInfo), c_int, pointer)
OnServer = ctypes.CFUNCTYPE(None, pointer, POINTER(ServerInfo), pointer)
OnStream = ctypes.CFUNCTYPE(None, pointer, pointer)

# Each function's result, and then its arguments.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "mainloop_new": (pointer,),
    "mainloop_free": (None, pointer),
    "mainloop_get_api": (pointer, pointer),
    "mainloop_prepare": (c_int, pointer, c_int),
    "mainloop_poll": (c_int, pointer),
    "mainloop_dispatch": (c_int, pointer),
    "context_new": (pointer, pointer, c_char_p),
    "context_connect": (c_int, pointer, c_char_p, c_int, pointer),
    "context_get_state": (c_int, pointer),
    "context_disconnect": (None, pointer),
    "context_unref": (None, pointer),
    "context_get_server_info": (pointer, pointer, OnServer, pointer),
    "context_get_sink_info_list": (pointer, pointer, OnDevice, pointer),
    "context_get_source_info_list": (pointer, pointer, OnDevice, pointer),
    "context_get_sink_input_info_list": (pointer, pointer, OnPlaying, pointer),
    "operation_get_state": (c_int, pointer),
    "operation_unref": (None, pointer),
    "proplist_gets": (c_char_p, pointer, c_char_p),
    "stream_new": (pointer, pointer, c_char_p, POINTER(SampleSpec), POINTER(ChannelMap)),
    "stream_connect_playback": (
        *(c_int, pointer, c_char_p, POINTER(BufferSizes)),
        *(c_int, POINTER(ChannelVolumes), pointer),
    ),
    "stream_connect_record": (c_int, pointer, c_char_p, POINTER(BufferSizes), c_int),
    "stream_get_state": (c_int, pointer),
    "stream_get_device_index": (c_uint32, pointer),
    "stream_set_underflow_callback": (None, pointer, OnStream, pointer),
    "stream_writable_size": (ctypes.c_ssize_t, pointer),
    "stream_write": (c_int, pointer, pointer, c_size_t, pointer, c_int64, c_int),
    "stream_peek": (c_int, pointer, POINTER(pointer), POINTER(c_size_t)),
    "stream_drop": (c_int, pointer),
    "stream_update_timing_info": (pointer, pointer, pointer, pointer),
    "stream_get_timing_info": (POINTER(TimingInfo), pointer),
    "stream_disconnect": (c_int, pointer),
    "stream_unref": (None, pointer),
}


@cache
def library() -> Any:
    """Raises an `OSError` where libpulse is not installed."""
    loaded = ctypes.CDLL("libpulse.so.0")
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(loaded, f"pa_{name}")
        function.restype, function.argtypes = result, arguments
    return loaded


class Connection:
    """To one server, for one thread at a time. Raises an `OSError` if none answers."""

    def __init__(self, server: str | None) -> None:
        self._pulse = pulse = library()
        self._loop = pulse.pa_mainloop_new()
        self.context = pulse.pa_context_new(pulse.pa_mainloop_get_api(self._loop), b"aadlab")
        pulse.pa_context_connect(self.context, server and server.encode(), NO_AUTOSPAWN, None)
        self.wait_until(lambda: pulse.pa_context_get_state(self.context) >= CONTEXT_READY)
        if pulse.pa_context_get_state(self.context) != CONTEXT_READY:
            self.close()
            raise OSError("no sound server answers")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def exchange(self, timeout: float) -> None:
        """Send, wait until anything happens, and then receive all that has come.

        libpulse takes one message at a time, and word of an underrun may be behind others.
        """
        for _ in range(MOST_MESSAGES):
            self._pulse.pa_mainloop_prepare(self._loop, round(1e6 * timeout))
            self._pulse.pa_mainloop_poll(self._loop)
            if self._pulse.pa_mainloop_dispatch(self._loop) <= 0:
                return
            timeout = 0

    def wait_until(self, condition: Callable[[], bool]) -> bool:
        deadline = monotonic() + PATIENCE
        while not condition() and monotonic() < deadline:
            self.exchange(0.05)
        return condition()

    def finish(self, operation: int | None) -> None:
        """Wait for the whole answer to a request."""
        if not operation or not self.wait_until(
            lambda: self._pulse.pa_operation_get_state(operation) != 0
        ):
            raise OSError("the sound server does not answer")
        self._pulse.pa_operation_unref(operation)

    def close(self) -> None:
        self._pulse.pa_context_disconnect(self.context)
        self._pulse.pa_context_unref(self.context)
        self._pulse.pa_mainloop_free(self._loop)
