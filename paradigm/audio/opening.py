"""Find the booth's sound card, and open it. Only the player does that, behind its `LastStage`."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import numpy as np
from pylsl import local_clock

from ...protocols.errors import DeviceError, UserError
from ...protocols.study.booth import Booth
from ..worker import Worker
from .drivers import listing, portaudio, pulse_devices, pulse_streams, windows
from .drivers.cards import (
    PIPEWIRE,
    PULSEAUDIO,
    SETTING,
    WASAPI,
    Callback,
    CardInfo,
    Fault,
    InputInfo,
    choose_card,
    choose_input,
)
from .drivers.volume import read_volume

logger = logging.getLogger(__name__)

SIMULATED = "simulated"
T = TypeVar("T")


def simulated_card(booth: Booth) -> CardInfo:
    sfreq = booth.sound.sample_rate or 48_000
    return CardInfo(SIMULATED, SIMULATED, SIMULATED, booth.n_outputs, sfreq, None)


def usable_cards() -> list[CardInfo]:
    return [card for card in _in_own_process(listing.list_cards) if not card.unfit]


def find_card(booth: Booth) -> CardInfo:
    """The card that booth.toml names, if it can play what the booth needs."""
    return _in_own_process(_find_card, booth)


def inputs_beside(card: CardInfo) -> list[InputInfo]:
    """The devices that can record while this card plays."""
    return _in_own_process(_list_inputs, card)


def find_input(card: CardInfo, wanted: str) -> InputInfo:
    source = choose_input(wanted, card, inputs_beside(card))
    return source._replace(sfreq=card.sfreq) if source.is_part_of(card) else source


def open_card(
    card: CardInfo,
    block_size: int,
    fill: Callback,
    capture: tuple[InputInfo, Callback] | None = None,
) -> AbstractContextManager[Fault]:
    """Keep `fill` supplied with buffers that have one column for each of the card's outputs.

    It is always all of them: a driver that gets fewer spreads them over its outputs as it likes.
    """
    if card.address is None:
        return _paced_stream(card, block_size, fill)
    if card.host_api in (PULSEAUDIO, PIPEWIRE):
        return pulse_streams.open_streams(card, block_size, fill, capture)
    here = replace(card, address=_index_of(card))  # PortAudio's indices differ between processes
    if capture:
        capture = choose_input(capture[0].name, here, _list_inputs(here)), capture[1]
    return portaudio.open_streams(here, block_size, fill, capture)


def _in_own_process(look: Callable[..., T], *args: Any) -> T:
    """One that has loaded PortAudio stays a client of JACK, and holds it up whenever it stalls."""
    try:
        with closing(Worker("sound driver", _send_result, look, *args)) as worker:
            return worker.greeting
    except DeviceError as error:
        if sys.platform != "win32" or not portaudio.uses_asio():
            raise
        # PortAudio loads every ASIO driver, so one that fails or hangs leaves no card at all.
        logger.warning("%s An ASIO driver may be at fault, so ASIO is left out.", error)
        os.environ[portaudio.ASIO_SWITCH] = "0"  # also for the process that will play
        return _in_own_process(look, *args)


def _send_result(asker: Connection, look: Callable[..., Any], *args: Any) -> None:
    asker.send(look(*args))


def _find_card(booth: Booth) -> CardInfo:
    card = choose_card(booth.sound.device, listing.list_cards())
    if card.outputs < booth.n_outputs:
        more = {
            WASAPI: f" {windows.MORE_OUTPUTS}",
            PULSEAUDIO: " If it has more sockets, choose a multichannel profile for it.",
            PIPEWIRE: " If it has more sockets, choose the Pro Audio profile for it.",
        }
        raise UserError(
            f"booth.toml, [loudspeakers]: output {booth.n_outputs} is used, but "
            f'"{card.name}" has only {card.outputs}. Correct the number, choose another device, '
            f"or set headphones = true under [sound].{more.get(card.host_api, '')}"
        )
    at_rate = replace(card, sfreq=booth.sound.sample_rate or card.sfreq, volume=read_volume(card))
    if card.host_api in (PULSEAUDIO, PIPEWIRE):
        return at_rate
    return portaudio.accepted(at_rate, booth.sound.block_size, card.sfreq)


def _list_inputs(card: CardInfo) -> list[InputInfo]:
    if card.host_api in (PULSEAUDIO, PIPEWIRE):
        return pulse_devices.list_inputs(card.server)
    return portaudio.list_inputs(card.host_api)


def _index_of(card: CardInfo) -> int | str | None:
    def identity(each: CardInfo) -> tuple[str, ...]:
        return each.model, each.host_api, each.serial, each.place

    alike = [each for each in listing.list_cards() if identity(each) == identity(card)]
    if len(alike) > 1:
        alike = [each for each in alike if each.name == card.name]
    if len(alike) != 1 or alike[0].outputs != card.outputs:
        raise UserError(f'{SETTING}: "{card.name}" has just gone. Connect it again.')
    return alike[0].address


@contextmanager
def _paced_stream(card: CardInfo, block_size: int, fill: Callback) -> Iterator[Fault]:
    """Stands in for a sound card: asks for buffers in real time, and plays them to nobody."""
    out = np.zeros((block_size, card.outputs), dtype=np.float32)
    period = block_size / card.sfreq
    closed = threading.Event()

    def pace() -> None:
        due = local_clock()
        while not closed.is_set():
            fill(out, due + 2 * period, False)
            due += period
            time.sleep(max(0, due - local_clock()))

    thread = threading.Thread(target=pace)
    thread.start()
    try:
        yield lambda: ""
    finally:
        closed.set()
        thread.join()
