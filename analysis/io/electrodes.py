"""Where the electrodes are, as far as their names tell."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import mne
from scipy import sparse

from ...protocols.amplifier.montages import NAMED_BY_PINS, are_pins

FEWEST_ELECTRODES = 4


def placed(channels: Sequence[str], montage: str) -> tuple[list[int], Any]:
    """The indices of those that have a place, and MNE's `Info` of them. None for too few."""
    by_pins = montage in NAMED_BY_PINS
    positions = _montage(montage if by_pins else "spherical_1005")
    known = {name.lower(): name for name in positions.ch_names}
    found = {known[name.lower()]: at for at, name in enumerate(channels) if name.lower() in known}
    if len(found) < FEWEST_ELECTRODES or (are_pins(list(channels)) and not by_pins):
        return [], None
    return list(found.values()), mne.create_info(list(found), 1.0, "eeg").set_montage(positions)


def neighbours(channels: Sequence[str], montage: str) -> Any:
    """(channels, channels), sparse. One that has no place has no neighbour."""
    every: Any = sparse.eye_array(len(channels), format="lil")
    columns, info = placed(channels, montage)
    if info is not None:
        with mne.use_log_level("error"):
            near = sparse.coo_array(mne.channels.find_ch_adjacency(info, "eeg")[0])
        for one, other in zip(near.row, near.col, strict=True):
            every[columns[one], columns[other]] = 1
    return every.tocoo()


@cache
def _montage(name: str) -> Any:
    return mne.channels.make_standard_montage(name)
