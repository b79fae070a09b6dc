"""What has been measured in a booth, when, and whether it still holds. booth.toml keeps it."""

import datetime
import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ..sounds import EARS
from .booth import DIRECTIONS, Booth
from .editing import Keys, save_settings
from .folder import BOOTH_FILE, load_booth
from .levels import why_void

BoothStep = Literal[
    "Sound card",
    "Loudspeakers",
    "Calibration",
    "Screens",
    "Amplifier",
    "Montage",
    "Triggers",
    "Timing",
]
State = Literal["done", "skipped", "outdated"]

# For each topic of a check: its step, and its line's title. Each loudspeaker has a topic too.
TOPICS: dict[str, tuple[BoothStep, str]] = {
    "card": ("Sound card", "Card"),
    "screens": ("Screens", "Numbers seen"),
    "amplifier": ("Amplifier", "Rate and unit"),
    "montage": ("Montage", "Electrodes"),
    "triggers": ("Triggers", "Triggers"),
    "clicks": ("Triggers", "Clicks"),
    "latency": ("Timing", "Sound card's latency"),
    "amplifier_delay": ("Timing", "Amplifier's delay"),
}
_HEARD = "heard-"


class CertificateLine(NamedTuple):
    step: BoothStep
    title: str
    state: State
    date: str = ""
    found: str = ""


def heard(loudspeaker: str) -> str:
    """The topic under which someone has heard it on its output."""
    return _HEARD + loudspeaker


def record_checks(folder: Path, found: Mapping[str, str | None]) -> None:
    """Store what was found on each topic, with today's settings. None withdraws a check."""
    booth, changes = load_booth(folder), dict[Keys, Any]()
    now = datetime.datetime.now().astimezone().replace(microsecond=0)
    for topic, text in found.items():
        if text is not None:
            check = {"date": now, "found": text, "settings": _fingerprint(booth, topic)}
            changes |= {("checked", topic, key): value for key, value in check.items()}
        elif topic in booth.checked:
            changes["checked", topic] = None
    save_settings(folder / BOOTH_FILE, changes, Booth)


def holds(booth: Booth, topic: str) -> bool:
    check = booth.checked.get(topic)
    return check is not None and check.settings == _fingerprint(booth, topic)


def certificate_lines(booth: Booth) -> list[CertificateLine]:
    """In the order of the steps."""
    card, *later = (_line(booth, topic, *place) for topic, place in TOPICS.items())
    names = list(booth.loudspeakers)
    for belong_together in (EARS, DIRECTIONS):  # one that has no output yet must show as skipped
        if set(belong_together) & set(names):
            names += [name for name in belong_together if name not in names]
    played = [_line(booth, heard(name), "Loudspeakers", name) for name in names]
    return [card, *played, *(_calibration(booth, name) for name in booth.loudspeakers), *later]


def _line(booth: Booth, topic: str, step: BoothStep, title: str) -> CertificateLine:
    if (check := booth.checked.get(topic)) is None:
        return CertificateLine(step, title, "skipped")
    date = f"{check.date:%Y-%m-%d %H:%M}"
    if holds(booth, topic):
        return CertificateLine(step, title, "done", date, check.found)
    return CertificateLine(step, title, "outdated", date, "The settings have changed since.")


def _calibration(booth: Booth, name: str) -> CertificateLine:
    if (known := booth.calibration.get(name)) is None:
        return CertificateLine("Calibration", name, "skipped")
    # The assistant stores the card's whole name. A part of one, typed by hand, may mean any card.
    other_card = holds(booth, "card") and known.device != booth.sound.device
    state, found = "outdated", "The card or the output has changed since."
    if reason := why_void(known):
        found = f"Take it again: {reason}."
    elif known.output == booth.loudspeakers[name] and not other_card:
        state = "done"
        found = f"{known.reading:g} dB A at {known.dbfs:g} dB FS, on output {known.output}"
        found += "" if known.device == booth.sound.device else f" of {known.device}"
    return CertificateLine("Calibration", name, state, str(known.date), found)


def _fingerprint(booth: Booth, topic: str) -> str:
    """Of the settings on which a check depends."""
    sound, amplifier, timing, screen = booth.sound, booth.amplifier, booth.timing, booth.screen
    stream = amplifier.stream, amplifier.host
    playing = sound.device, sound.sample_rate, sound.block_size
    port = timing.trigger_port, timing.baud, timing.trigger_channel, timing.trigger_stream
    settings = {
        "card": playing,
        "screens": (screen.number, screen.left, screen.right),
        "amplifier": (stream, amplifier.unit),
        "montage": (stream, amplifier.montage, amplifier.not_eeg, sorted(amplifier.labels.items())),
        "triggers": (stream, port),
        "clicks": (stream, sound.device, timing.click_output, timing.click_channel),
        "latency": (playing, timing.latency),
        "amplifier_delay": (playing, stream, timing.latency, timing.amplifier_delay),
    }.get(topic, (sound.device, booth.loudspeakers.get(topic.removeprefix(_HEARD))))
    return hashlib.sha256(repr(settings).encode()).hexdigest()[:12]
