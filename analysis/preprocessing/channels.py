"""The channels that Roebben et al. use for each purpose, on their two caps."""

from collections.abc import Sequence
from typing import NamedTuple

from ...protocols.amplifier.montages import UNKNOWN, are_pins, site_of

REFERENCE = "Cz"
BESIDE_THE_EYES = "Fp1 Fpz Fp2 AF9 AF7 AF3 AFz AF4 AF8 AF10 F9 F7 F8 F10"
SMALL_CAP = 28  # channels at most
ON_A_SMALL_CAP = 17  # of the names in the large cap's lists, at most


class ChannelRoles(NamedTuple):
    eye: str
    muscle: str
    entropy: str


CAPS = {
    64: ChannelRoles(
        eye="Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8",
        muscle="AF7 F7 F5 FT7 FC5 T7 C5 TP7 CP5 P7 P5 P9 PO7 AF8 F6 F8 FC6 FT8 C6 T8 CP6 TP8 P6 P8 "
        "PO8 P10",
        entropy="Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 PO7 PO3 POz PO4 PO8 "
        "O1 Oz O2",
    ),
    24: ChannelRoles(
        eye="Fp1 Fpz Fp2", muscle="F7 T7 CP5 F8 T8 TP9 TP10", entropy="Fp1 Fp2 F7 F8 Fz O1 O2"
    ),
}


class FoundChannels(NamedTuple):
    columns: list[int]
    missing: list[str]


def cap_for(channels: Sequence[str], montage: str, notes: list[str]) -> int:
    """Whose lists fit these names: the large cap's, if more of them are there than a small has.

    Of an unknown cap, the names may be a guess. So there the number of channels decides.
    """
    n_listed = len(find(" ".join(CAPS[64]), channels).columns)
    by_name = 64 if n_listed > ON_A_SMALL_CAP else 24
    by_count = 64 if len(channels) > SMALL_CAP else 24
    if montage != UNKNOWN or by_name == by_count:
        return by_name
    note = (
        f"The lists of the {by_count}-channel cap are a guess from the number of channels. "
        f"The channels' names fit those of the {by_name}-channel cap."
    )
    if n_listed and note not in notes:
        notes.append(note)
    return by_count


def can_be_averaged(channels: Sequence[str]) -> bool:
    """Channels with no names may be anything, such as components."""
    return len(channels) > 1 and not all(name.isdigit() for name in channels)


def find(wanted: str, channels: Sequence[str]) -> FoundChannels:
    """In any letter case, and also under names such as "EEG Fp1-REF"."""
    names = [] if are_pins(channels) else [site_of(channel) for channel in channels]
    return FoundChannels(
        [column for column, name in enumerate(names) if name in wanted.lower().split()],
        [name for name in wanted.split() if name.lower() not in names],
    )
