"""The electrodes' impedances, where an amplifier sends them over LSL."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from ...protocols.errors import DeviceError, UserError
from . import streams

KILOHMS_IN = {"ohm": 1e-3, "ω": 1e-3, "megaohm": 1e3}  # all other units are taken as kΩ


class Impedances:
    """From the EEG stream's description of its channels, as the XDF format has it.

    A stream of the type "Impedance" from the same computer replaces those, whenever it appears.
    """

    def __init__(self, amplifier: pylsl.StreamInfo, header: str, columns: Sequence[int]) -> None:
        """`columns` are the stream's channels that are EEG."""
        self._host, self._columns = amplifier.hostname(), columns
        described = _channels(header)
        self._labels = [_text(each, "label") for each in described]
        self._values = [_kilohms(_text(each, "impedance")) for each in described]
        self._n_channels = amplifier.channel_count()
        self._resolver = pylsl.ContinuousResolver()
        self._inlet: Any = None
        self._sent: list[ElementTree.Element] = []

    def latest(self) -> list[float | None]:
        """In kΩ, for each of the columns. None where there is none."""
        with suppress(UserError, DeviceError):
            self._inlet = self._inlet or self._connect()
        try:
            samples = self._inlet.pull_chunk(0.0)[0] if self._inlet else []
        except (LostError, LslTimeoutError):
            self._inlet, samples = None, []
        if len(samples):
            self._values = self._by_channel(samples[-1])
        return [self._values[at] if at < len(self._values) else None for at in self._columns]

    def _connect(self) -> Any:
        found = [
            info
            for info in self._resolver.results()
            if info.type().lower().startswith("impedance") and info.hostname() == self._host
        ]
        if len(found) != 1:  # of two, either may be another amplifier's
            return None
        self._sent = _channels(streams.header_of(found[0]))
        return pylsl.StreamInlet(found[0], 1, recover=False)

    def _by_channel(self, sample: Sequence[Any]) -> list[float | None]:
        """By their labels, or else by their order."""
        units = [_text(each, "unit").removesuffix("s") for each in self._sent]
        units += [""] * (len(sample) - len(units))
        values = [
            _kilohms(x, KILOHMS_IN.get(unit, 1)) for x, unit in zip(sample, units, strict=False)
        ]
        named = dict(zip((_text(each, "label") for each in self._sent), values, strict=False))
        named.pop("", None)
        if named.keys() & set(self._labels):
            return [named.get(label) for label in self._labels]
        if len(values) == self._n_channels:
            return values
        by_column = dict(zip(self._columns, values, strict=False))
        fits = len(values) == len(self._columns)
        return [by_column.get(at) if fits else None for at in range(self._n_channels)]


def _channels(header: str) -> list[ElementTree.Element]:
    return ElementTree.fromstring(header).findall("desc/channels/channel")


def _text(channel: ElementTree.Element, tag: str) -> str:
    return channel.findtext(tag, "").strip().lower()


def _kilohms(sent: Any, factor: float = 1) -> float | None:
    try:
        value = float(sent) * factor
    except ValueError:
        return None
    return value if math.isfinite(value) and value > 0 else None
