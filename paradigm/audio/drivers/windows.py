"""Windows offers each card through several host APIs, of which only ASIO and WASAPI are fit.

MME and DirectSound remix, resample and follow the default device, all without a word.
"""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from typing import Any

from .cards import ASIO, WASAPI, CardInfo, hardware, in_decibels

OLDER_HOST_APIS = ("MME", "Windows DirectSound", "Windows WDM-KS")
MAPPERS = ("Microsoft Sound Mapper", "Primary Sound Driver")  # they follow the default device
RENDERING, ACTIVE = 0, 1  # a device's direction, and its state
MME_NAME_LENGTH = 31
GENERIC_WORDS = {"asio", "driver", "usb", "audio", "device", "sound", "r"}

ALLOW_EXCLUSIVE = (
    "In the Sound control panel, open the card's Properties, and under Advanced allow programs to "
    "take exclusive control. Or install its maker's ASIO driver."
)
MORE_OUTPUTS = (
    "If it has more sockets, install its maker's ASIO driver, or press Configure in the Sound "
    "control panel and choose 5.1 or 7.1."
)


def best_host_apis(cards: Sequence[CardInfo]) -> list[CardInfo]:
    """A name under an older host API leads to the same card under WASAPI."""
    if not any(card.host_api == WASAPI for card in cards):
        return list(cards)
    older = [card for card in cards if card.host_api in OLDER_HOST_APIS]
    kept = [
        _with_older_names(card, older) if card.host_api == WASAPI else card
        for card in cards
        if card not in older
    ]
    default = next((card for card in kept if card.is_default), None)
    drivers = [card for card in kept if default and _is_asio_driver_of(card, default)]
    if len(drivers) == 1:
        return [replace(card, is_default=card is drivers[0]) for card in kept]
    return kept


@contextmanager
def volume_reader(card: CardInfo) -> Iterator[Callable[[], str]]:
    """A card's own volume control acts in exclusive mode too."""
    com: Any = import_module("comtypes")
    audio: Any = import_module("pycaw.pycaw")

    def read() -> str:
        try:
            return in_decibels([level for each in controls for level in _levels_of(each)])
        except com.COMError as error:
            raise OSError(str(error)) from None

    com.CoInitialize()  # each thread has to
    try:
        with warnings.catch_warnings(action="ignore"):  # of properties that we do not read
            playing = audio.AudioUtilities.GetAllDevices(RENDERING, ACTIVE)
        controls = [
            each.EndpointVolume for each in playing if each.FriendlyName == card.driver_name
        ]
    except com.COMError as error:
        raise OSError(str(error)) from None
    if not controls:
        raise OSError("Windows does not list the card")
    yield read


def _levels_of(control: Any) -> Iterator[float]:
    """The main one, and those by which the balance is set."""
    yield control.GetMasterVolumeLevel()
    with suppress(import_module("comtypes").COMError):  # not every driver has them
        yield from map(control.GetChannelVolumeLevel, range(control.GetChannelCount()))


def _with_older_names(card: CardInfo, older: Sequence[CardInfo]) -> CardInfo:
    own, names = card.driver_name, []
    for other in older:
        theirs = other.driver_name
        is_mapper = theirs.startswith(MAPPERS)
        if theirs in (own, own[:MME_NAME_LENGTH]) or (is_mapper and card.is_default):
            names += other.aliases
    return replace(card, aliases=(*card.aliases, *names))


def _is_asio_driver_of(driver: CardInfo, card: CardInfo) -> bool:
    """As "Focusrite USB ASIO" is of "Speakers (Focusrite USB Audio)". ASIO4ALL is nobody's."""
    words = set(re.findall(r"\w+", hardware(driver.model))) - GENERIC_WORDS
    fits = bool(words) and all(word in hardware(card.model) for word in words)
    return driver.host_api == ASIO and fits
