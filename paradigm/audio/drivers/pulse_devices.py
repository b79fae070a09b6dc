"""The cards and the inputs that PulseAudio or PipeWire has."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from .cards import PIPEWIRE, PULSEAUDIO, CardInfo, InputInfo, in_decibels, new_card
from .libpulse import (
    FULL_VOLUME,
    STREAM_NAME,
    ChannelMap,
    Connection,
    OnDevice,
    OnPlaying,
    OnServer,
    library,
)

PROPERTIES = ("device.serial", "device.bus_path", "device.class", "node.link-group")
FLAT_VOLUME = 0x40  # among a sink's flags
NO_CARD = "auto_null"  # what a server offers when it has no card at all


class Device(NamedTuple):
    name: str
    description: str
    sfreq: int
    channel_map: ChannelMap
    muted: bool
    properties: dict[str, str]
    number: int
    is_flat: bool
    volume: str
    """With the socket that is in use, where the device has several."""


class Server(NamedTuple):
    host_api: str
    cookie: int
    """Tells whether two addresses lead to one server."""
    default_sink: str
    default_source: str


def list_cards(address: str | None) -> tuple[int, list[CardInfo]]:
    """The server's cookie, and its sinks. Raises an `OSError` if no server answers."""
    with Connection(address) as connection:
        server, sinks = _server(connection), devices(connection, "sink")
    cards = []
    for sink in sinks:
        outputs, facts = sink.channel_map.channels, sink.properties
        card = new_card(sink.description, server.host_api, outputs, sink.sfreq, sink.name)
        cards.append(
            replace(
                card,
                server=address,
                serial=facts["device.serial"],
                # A sink's name follows the order of plugging in, so the port is the better mark.
                place=facts["device.bus_path"] or sink.name,
                aliases=(*card.aliases, sink.name),
                is_default=sink.name == server.default_sink,
                unfit=_why_unfit(sink),
            )
        )
    return server.cookie, cards


def list_inputs(address: str | None) -> list[InputInfo]:
    with Connection(address) as connection:
        default, sources = _server(connection).default_source, devices(connection, "source")
    return [
        InputInfo(s.description, s.channel_map.channels, s.sfreq, s.name, s.name == default)
        for s in sources
    ]


@contextmanager
def volume_reader(card: CardInfo) -> Iterator[Callable[[], str]]:
    """A desktop has a slider for the card, and one for each program that plays on it."""

    def read() -> str:
        sinks = {sink.name: sink for sink in devices(connection, "sink")}
        if (sink := sinks.get(str(card.address))) is None:
            raise OSError("the card has gone")
        # With flat volumes, a program's slider shows the card's.
        usual = sink.volume.partition(" on ")[0] if sink.is_flat else in_decibels([0])
        moved = [each for each in _our_volumes(connection, sink) if each != usual]
        return ", and for aadlab ".join([sink.volume, *moved])

    with Connection(card.server) as connection:
        yield read


def devices(connection: Connection, kind: str) -> list[Device]:
    """`kind` is "sink" or "source"."""
    pulse, found = library(), []

    def note(context: int, pointer: Any, is_end: int, _: object) -> None:
        if is_end:
            return
        info = pointer.contents
        properties = {
            key: _text(pulse.pa_proplist_gets(info.properties, key.encode())) for key in PROPERTIES
        }
        names = _text(info.name), _text(info.description) or _text(info.name)
        channel_map = ChannelMap.from_buffer_copy(info.channel_map)
        port = f" on {_text(info.active_port[0])}" if info.active_port else ""
        volume = _volume(info.volume) + port
        facts = info.spec.rate, channel_map, bool(info.mute), properties
        is_flat = bool(info.flags & FLAT_VOLUME)
        found.append(Device(*names, *facts, number=info.index, is_flat=is_flat, volume=volume))

    ask, callback = getattr(pulse, f"pa_context_get_{kind}_info_list"), OnDevice(note)
    connection.finish(ask(connection.context, callback, None))
    return found


def _our_volumes(connection: Connection, sink: Device) -> list[str]:
    found = []

    def note(context: int, pointer: Any, is_end: int, _: object) -> None:
        info = None if is_end else pointer.contents
        if info and info.name == STREAM_NAME and info.sink == sink.number and info.volume.channels:
            found.append(_volume(info.volume))

    callback = OnPlaying(note)
    ask = library().pa_context_get_sink_input_info_list
    connection.finish(ask(connection.context, callback, None))
    return found


def _volume(volumes: Any) -> str:
    """The server's scale is the cube root of the gain."""
    steps = volumes.values[: volumes.channels]
    return in_decibels([60 * math.log10(max(step, 1) / FULL_VOLUME) for step in steps])


def _server(connection: Connection) -> Server:
    found = []

    def note(context: int, pointer: Any, _: object) -> None:
        if pointer:
            info = pointer.contents
            host_api = PIPEWIRE if PIPEWIRE in _text(info.name) else PULSEAUDIO
            defaults = _text(info.default_sink), _text(info.default_source)
            found.append(Server(host_api, info.cookie, *defaults))

    callback = OnServer(note)
    connection.finish(library().pa_context_get_server_info(connection.context, callback, None))
    if not found:
        raise OSError("the sound server does not answer")
    return found[0]


def _why_unfit(sink: Device) -> str:
    if sink.name == NO_CARD:
        return "is what the sound server offers when it has no card. Connect one."
    if sink.properties["device.class"] == "filter" or sink.properties["node.link-group"]:
        return "passes its sound on to another device, and may mix its outputs on the way."
    if sink.muted:
        return "is muted. Unmute it in the system's sound settings."
    return ""


def _text(value: bytes | None) -> str:
    return (value or b"").decode(errors="replace")
