"""Which channels of an amplifier are EEG, what they are called, and in which unit they come."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from . import montages
from .settings import Amplifier

MICROVOLTS_IN = {"v": 1e6, "volt": 1e6, "mv": 1e3, "millivolt": 1e3, "nv": 1e-3, "nanovolt": 1e-3}
SMALLEST_EEG, LARGEST_EEG = 0.1, 1e6  # µV RMS: below an amplifier's noise, and beyond its range
USUAL_EEG = 30.0
ROUNDING = 1e-10  # what is left of a straight line, once that is removed

# Many programs send their other inputs as if each were an electrode, so names must tell too.
_OTHER_NAMES = re.compile(
    r"trigger|marker|counter|audio|eog|ecg|ekg|emg|"
    r"(?<![a-z])(trig|trg|status|sti[ m\d]|event|sync|ttl|"  # timing
    r"erg\d|sound|speech|env|mic|photo|diode|aux|aib|ana(log|\d)|exg?\d|bip|misc|"  # other inputs
    r"ext\d|din[ _]?\d|dc\d|digital|other|not used|"
    r"[ils]o[12]$|[hv]eo$|"  # around the eyes
    r"gsr|eda|skin|scr(?![a-z])|resp|breath|plet|ppg|pulse|spo2|heart|temp(?!oral)|"  # the body
    r"gyr|acc|quat|mag|imu|motion|"
    r"packet|sample|time|battery|valid|impedance)"  # housekeeping
)
_OTHER_UNITS = r"code|integer|m?g|millig.*|m/s.*|deg.*|°.*|celsius|[uµμ]s|.*siemens|k?ohms?|bpm|%"
_NUMBERED = r"(eeg|exg)?[\W_]*(ch|chan|channel|electrode|[a-z])?[\W_]*\d+(_box\d)?"


class Channel(NamedTuple):
    label: str
    kind: str = ""
    scale: float = 1.0
    """To microvolts."""
    unit: str = ""


class EegColumns(NamedTuple):
    columns: list[int]
    labels: list[str]
    scales: list[float]
    notes: list[str]
    """What was assumed or left out, where the user may know better."""


def described_channels(header: str | ElementTree.Element, amplifier: Amplifier) -> list[Channel]:
    """Of an LSL stream. Those that it does not describe are numbered, and taken as microvolts."""
    info = ElementTree.fromstring(header) if isinstance(header, str) else header
    described = info.findall("desc/channels/channel")
    counts = info.findtext("channel_format", "").startswith("int")
    channels = []
    for column in range(int(info.findtext("channel_count", "0"))):
        own = described[column] if column < len(described) else ElementTree.Element("channel")
        label, kind, claimed = (own.findtext(tag, "").strip() for tag in ("label", "type", "unit"))
        unit = claimed if amplifier.unit == "auto" else amplifier.unit
        scale = MICROVOLTS_IN.get(unit.lower().removesuffix("s"), 1.0)
        if counts:  # BrainAmp also names a factor for its floats, which have it in them already
            scale *= _factor(own) or _factor(info) or 1
        channels.append(Channel(label or str(column + 1), kind, scale, claimed))
    return channels


def eeg_columns(channels: Sequence[Channel], amplifier: Amplifier, name: str = "") -> EegColumns:
    """The one place that decides what may enter a decoder. `name` is the stream's."""
    notes: list[str] = []
    inputs = {column: each.label for column, each in enumerate(channels) if _could_be_eeg(each)}
    labels = _as_on_the_cap(inputs, _montage(inputs, amplifier, name, notes))
    chosen = {
        column: label
        for column, each in enumerate(channels)
        if (label := amplifier.labels.get(each.label.lower()))
    }
    excluded = {label.lower() for label in amplifier.not_eeg}
    labels = {
        column: montages.spelled(label)
        for column, label in sorted((labels | chosen).items())
        if not (
            names_other_input(label) or {channels[column].label.lower(), label.lower()} & excluded
        )
    }
    unknown = [column for column in labels if column not in chosen and _is_unknown(labels[column])]
    if 0 < len(unknown) < len(labels) / 2:
        listed = ", ".join(labels.pop(column) for column in unknown)
        notes.append(
            f"These channels are not named like electrodes, so they are not decoded: {listed}. "
            "If one is EEG, give it an electrode's name."
        )
    scales = [channels[column].scale for column in labels]
    return EegColumns(list(labels), list(labels.values()), scales, notes)


def names_other_input(label: str) -> bool:
    return bool(_OTHER_NAMES.search(label.lower()))


def column_named(channels: Sequence[Channel], label: str) -> int | None:
    labels = [channel.label.lower() for channel in channels]
    return labels.index(label.lower()) if label.lower() in labels else None


def typical_size(eeg: np.ndarray) -> float:
    """The RMS of the median channel of (samples, channels), without offsets, drift or flat ones."""
    x = np.asarray(eeg, dtype=np.float64)
    x = x[np.isfinite(x).any(axis=1)]
    x = x[:, np.isfinite(x).all(axis=0)]
    if len(x) < 3 or not (x := x[:, np.ptp(x, axis=0) > 0]).size:
        return 0.0
    basis = np.vander(np.linspace(-1, 1, len(x)), 2)
    size = float(np.median((x - basis @ np.linalg.lstsq(basis, x)[0]).std(axis=0)))
    return size if size > ROUNDING * np.abs(x).max() else 0.0


def unit_error(microvolts: float) -> float:
    """The power of 1,000 that gives EEG of this size a possible one. It is 1 if it has one."""
    if microvolts == 0 or SMALLEST_EEG <= microvolts <= LARGEST_EEG:
        return 1.0
    return 1000.0 ** round(np.log(USUAL_EEG / microvolts) / np.log(1000))


def _could_be_eeg(channel: Channel) -> bool:
    other_unit = re.fullmatch(_OTHER_UNITS, channel.unit.lower())
    is_other = other_unit or names_other_input(channel.label)
    return channel.kind.lower() in ("", "eeg") and not is_other


def _is_unknown(label: str) -> bool:
    """A word, where an electrode would have a few letters and a number."""
    is_short = re.fullmatch(rf"{_NUMBERED}|[a-z]{{1,3}}(z|\d+)[a-z]?", label.lower())
    return not (is_short or montages.is_electrode(label))


def _montage(inputs: dict[int, str], amplifier: Amplifier, name: str, notes: list[str]) -> str:
    labels = [label.upper() for label in inputs.values()]
    if amplifier.montage not in ("none", montages.UNKNOWN) or not montages.are_pins(labels):
        return amplifier.montage
    preset = name.lower() if amplifier.preset == "auto" else amplifier.preset
    pins = [label for label in labels if re.fullmatch(r"[A-H]\d+", label)]
    fits_a_cap = len(pins) in (32, 64) and pins == montages.biosemi_pins(len(pins))
    if amplifier.montage == montages.UNKNOWN and preset.startswith("biosemi") and fits_a_cap:
        notes.append(
            f"No cap was chosen for this recording, so BioSemi's cap of {len(pins)} is a guess "
            "from the number of channels. If it was another, the electrodes' names are wrong."
        )
        return f"biosemi{len(pins)}"
    notes.append(
        "No montage is chosen, so the channels keep the names of BioSemi's pins. Steps that need "
        "electrodes' places, such as blink removal, are skipped."
    )
    return "none"


def _as_on_the_cap(inputs: dict[int, str], montage: str) -> dict[int, str]:
    """An input that the cap does not reach carries no EEG, unless it is named as an electrode."""
    if not (electrodes := montages.wiring(montage)):
        return inputs
    by_pin = montages.are_pins(list(inputs.values()))
    pattern = r"[a-h]\d+" if by_pin else _NUMBERED
    nameless = [
        column
        for column, label in inputs.items()
        if re.fullmatch(pattern, label.lower()) and (by_pin or not montages.is_electrode(label))
    ]
    if by_pin:
        at_pin = dict(zip(montages.biosemi_pins(len(electrodes)), electrodes, strict=True))
        named = {column: at_pin.get(inputs[column].upper(), "") for column in nameless}
    elif len(nameless) == len(inputs):
        named = dict.fromkeys(nameless, "") | dict(zip(nameless, electrodes, strict=False))
    else:  # the stream has names of its own
        named = {}
    return {column: label for column, label in (inputs | named).items() if label}


def _factor(element: ElementTree.Element) -> float | None:
    text = element.findtext(".//scalingfactor") or element.findtext(".//scaling_factor") or ""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None
