"""What is known of a sound card, and which card a name means. Nothing here touches a driver."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....protocols.errors import UserError

ASIO, WASAPI, JACK = "ASIO", "Windows WASAPI", "JACK Audio Connection Kit"
ALSA, CORE_AUDIO, PULSEAUDIO, PIPEWIRE = "ALSA", "Core Audio", "PulseAudio", "PipeWire"
BEST_FIRST = (ASIO, WASAPI, JACK, CORE_AUDIO, ALSA, PIPEWIRE, PULSEAUDIO)
SETTING = "booth.toml, [sound]"

Callback = Callable[[np.ndarray, float, bool], None]
"""Gets a buffer of (frames, channels), the time of its first frame, and whether some were lost."""
Fault = Callable[[], str]
"""Says why the sound no longer reaches the card. It is empty while all is well."""


@dataclass(frozen=True)
class CardInfo:
    name: str
    """With its host API, as booth.toml and a session store it."""
    model: str
    """The driver's name for it, without the part that depends on its port."""
    host_api: str
    outputs: int
    sfreq: int
    address: int | str | None
    """PortAudio's index, or a sound server's name for it. None for the simulated card."""
    server: str | None = None
    n_inputs: int = 0
    serial: str = ""
    place: str = ""
    """What tells it from another of the same model, where the serial number does not."""
    aliases: tuple[str, ...] = ()
    """Other names that lead to it: first the driver's own, then those of plug-in devices."""
    is_default: bool = False
    exclusive: bool = False
    """It is opened in WASAPI's exclusive mode."""
    unfit: str = ""
    """Why nothing may be played on it."""
    advice: str = ""
    """What would make it work better."""
    volume: str = ""
    """The system's, when the card was found. Empty where the system does not tell."""

    @property
    def driver_name(self) -> str:
        """As the driver has it, with the port."""
        return self.aliases[0]

    @property
    def short_name(self) -> str:
        return self.name.removesuffix(f", {self.host_api}")

    @property
    def name_and_mode(self) -> str:
        return f"{self.name}, exclusive mode" if self.exclusive else self.name

    @property
    def opened_as(self) -> str:
        """All that a calibration depends on, besides the card's name and the output."""
        facts = [f"{self.outputs} outputs"]
        if self.host_api == WASAPI:
            facts.append("exclusive mode" if self.exclusive else "shared mode")
        if self.serial:
            facts.append(f"serial number {self.serial}")
        return ", ".join(facts)

    def answers_to(self, name: str) -> bool:
        """Whether this is the card that was stored under that name, at whichever port."""
        return without_port(name).lower() == self.name.lower()


class InputInfo(NamedTuple):
    """Where a loopback cable comes in. It may be another device than the one that plays."""

    name: str
    channels: int
    sfreq: int
    address: int | str
    is_default: bool = False

    def is_part_of(self, card: CardInfo) -> bool:
        """Whether one stream can both play on that card and record here."""
        return card.n_inputs > 0 and self.name == card.driver_name


def in_decibels(volumes: Sequence[float]) -> str:
    """Of each channel, or of all at once."""
    figures = [f"{round(volume, 1) + 0.0:+.1f}" for volume in volumes]
    return f"{figures[0] if len(set(figures)) == 1 else ' '.join(figures)} dB"


def new_card(
    driver_name: str, host_api: str, outputs: int, sfreq: int, address: int | str
) -> CardInfo:
    model = without_port(driver_name)
    aliases = (driver_name, f"{driver_name}, {host_api}")
    return CardInfo(
        f"{model}, {host_api}", model, host_api, outputs, sfreq, address, aliases=aliases
    )


def without_port(name: str) -> str:
    """ALSA adds "(hw:1,0)" to a card's name, and Windows "2- ", by where it is plugged in."""
    return re.sub(r" \(hw:\d+,\d+\)|(?<=\()\d+- ", "", name)


def told_apart(cards: Sequence[CardInfo]) -> list[CardInfo]:
    """Cards that share a name each get a mark: the serial number, the port, or else a count."""
    distinct, seen = [], Counter[str]()
    for card in cards:
        alike = [other for other in cards if other.name == card.name]
        seen[card.name] += 1
        if len(alike) == 1:
            distinct.append(card)
        elif card.serial and len({other.serial for other in alike}) == len(alike):
            distinct.append(_marked(card, card.serial))
        elif card.place and len({other.place for other in alike}) == len(alike):
            distinct.append(_marked(card, card.place))
        else:
            distinct.append(_marked(card, f"{seen[card.name]} of {len(alike)}"))
    return distinct


def choose_card(wanted: str, cards: Sequence[CardInfo]) -> CardInfo:
    """The one that `device` in booth.toml means. Of a card's host APIs it takes the best."""
    usable = [card for card in cards if not card.unfit]
    matches = _matching(wanted, cards) if wanted else [card for card in cards if card.is_default]
    best = min(map(_rank, matches), default=0)
    matches = [card for card in matches if _rank(card) == best]
    if len(matches) == 1 and not matches[0].unfit:
        return matches[0]
    if len(matches) == 1:
        trouble = f'"{matches[0].name}" {matches[0].unfit}'
    elif not usable:
        raise UserError(f"{SETTING}: this computer has no sound card. Connect one.")
    elif not wanted:
        trouble = "there is no default sound card."
    elif not matches:
        trouble = f'no sound card matches "{wanted}". Connect it, and switch it on.'
    else:
        trouble = f'{len(matches)} sound cards match "{wanted}".'
    choices = "; ".join(f'"{card.name}"' for card in (matches if len(matches) > 1 else usable))
    remedy = f" Set device to one of: {choices}." if usable else ""
    raise UserError(f"{SETTING}: {trouble}{remedy}")


def choose_input(wanted: str, card: CardInfo, inputs: Sequence[InputInfo]) -> InputInfo:
    """Without a name it is the card's own, or else the system's default."""
    if wanted:
        matches = [each for each in inputs if each.name.lower() == wanted.lower()]
        matches = matches or [each for each in inputs if _has_words(each.name, wanted)]
    else:
        own = [each for each in inputs if each.is_part_of(card)]
        own = own or [each for each in inputs if hardware(each.name) == hardware(card.model)]
        matches = own if len(own) == 1 else [each for each in own or inputs if each.is_default]
    if len(matches) == 1:
        return matches[0]
    if not inputs:
        raise UserError(
            f'"{card.name}" has no input. Connect its output to the amplifier, and give --channel.'
        )
    choices = "; ".join(f'"{each.name}"' for each in matches or inputs)
    trouble = f'{len(matches) or "No"} input devices match "{wanted}"'
    raise UserError(
        f"{trouble if wanted else 'The cable could come in on several devices'}. "
        f"Give --input-device with one of: {choices}."
    )


def hardware(name: str) -> str:
    """Windows names each socket, as in "Speakers (UMC1820)". This is the card behind it."""
    inner = re.search(r"\((.+)\)", name := without_port(name))
    return (inner[1] if inner else name).lower()


def _marked(card: CardInfo, mark: str) -> CardInfo:
    return replace(card, name=f"{card.model} [{mark}], {card.host_api}")


def _matching(wanted: str, cards: Sequence[CardInfo]) -> list[CardInfo]:
    """By a whole name, or else by the words of one."""
    # A mark must go on meaning the same card after the other one has been unplugged.
    marked = [_marked(card, mark) for card in cards for mark in (card.serial, card.place) if mark]
    for name in (wanted.lower(), without_port(wanted).lower()):
        if exact := [card for card in cards if name in _names(card)]:
            return exact
    if exact := [c for c in marked if wanted.lower() in (c.name.lower(), c.short_name.lower())]:
        return exact
    usable = (card for card in cards if not card.unfit)
    return [card for card in usable if any(_has_words(name, wanted) for name in _names(card))]


def _names(card: CardInfo) -> set[str]:
    plain = (card.model, f"{card.model}, {card.host_api}")
    return {name.lower() for name in (card.name, card.short_name, *plain, *card.aliases)}


def _has_words(name: str, wanted: str) -> bool:
    return all(word in name.lower() for word in wanted.lower().split())


def _rank(card: CardInfo) -> tuple[bool, int]:
    known = card.host_api in BEST_FIRST
    return bool(card.unfit), BEST_FIRST.index(card.host_api) if known else len(BEST_FIRST)
