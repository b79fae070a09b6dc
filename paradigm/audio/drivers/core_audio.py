"""A card's volume on macOS, and whether it is there. If it goes, another may get its sound."""

import ctypes
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from ctypes import byref, c_uint32
from typing import Any

from .cards import CardInfo, in_decibels

FRAMEWORK = "/System/Library/Frameworks/CoreAudio.framework/CoreAudio"
SYSTEM = 1  # the object that lists the devices
# Core Audio names each property and scope by four letters.
DEVICES, NAME, IS_ALIVE, DECIBELS, STREAMS = b"dev#", b"name", b"livn", b"vold", b"stm#"
GLOBAL, OUTPUT = b"glob", b"outp"
LARGEST_ANSWER = 4096  # bytes


@contextmanager
def volume_reader(card: CardInfo) -> Iterator[Callable[[], str]]:
    ask = _asking(ctypes.CDLL(FRAMEWORK))
    namesakes = [
        device
        for (device,) in struct.iter_unpack("=I", ask(SYSTEM, DEVICES, GLOBAL, 0))
        if _plays_as(ask, device, card.driver_name)
    ]
    if not namesakes:
        raise OSError("Core Audio does not list the card")

    def read() -> str:
        volumes = []
        for device in namesakes:
            if not any(ask(device, IS_ALIVE, GLOBAL, 0)):
                raise OSError("the card has gone")
            for channel in range(card.outputs + 1):  # 0 is the control for all of them
                with suppress(OSError):  # a card need have neither kind
                    volumes += struct.unpack("=f", ask(device, DECIBELS, OUTPUT, channel))
        return in_decibels(volumes) if volumes else "fixed"

    yield read


def _plays_as(ask: Callable[..., bytes], device: int, name: str) -> bool:
    with suppress(OSError):
        own = ask(device, NAME, GLOBAL, 0).partition(b"\0")[0].decode(errors="replace")
        return own == name and bool(ask(device, STREAMS, OUTPUT, 0))
    return False


def _asking(library: Any) -> Callable[[int, bytes, bytes, int], bytes]:
    def ask(device: int, selector: bytes, scope: bytes, element: int) -> bytes:
        address = (c_uint32 * 3)(int.from_bytes(selector), int.from_bytes(scope), element)
        size = c_uint32(4 if selector in (IS_ALIVE, DECIBELS) else LARGEST_ANSWER)
        answer = ctypes.create_string_buffer(LARGEST_ANSWER)
        if library.AudioObjectGetPropertyData(device, address, 0, None, byref(size), answer):
            raise OSError("Core Audio does not answer")
        return answer.raw[: size.value]

    return ask
