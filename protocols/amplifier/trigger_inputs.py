"""Where an amplifier shows the triggers that it gets: in a channel, or in a stream of markers."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...stimuli import clicks
from .channels import Channel, column_named

_TRIGGER_INPUT = r"trig|^trg|^status|^sti([ \d]|m$|$)|marker|^event"
_CODE = r"(?:stimulus\W*)?s?\s*(\d{1,9})(?:\.0*)?"
_OUTPUT = r"out|sync"  # LiveAmp also shows what it sends itself


class StreamIdentity(NamedTuple):
    name: str
    source_id: str
    host: str
    sfreq: float


def trigger_columns(channels: Sequence[Channel], named: str = "") -> list[int]:
    """The one that is named, or else all that could be a trigger input."""
    if named:
        column = column_named(channels, named)
        return [] if column is None else [column]
    return [
        column
        for column, channel in enumerate(channels)
        if any(re.search(_TRIGGER_INPUT, text.lower()) for text in (channel.label, channel.kind))
        and not re.search(_OUTPUT, f"{channel.label} {channel.kind}".lower())
    ]


def carries_triggers_of(eeg: StreamIdentity, other: StreamIdentity) -> bool:
    """Makers name the marker stream after the EEG's, as in "LiveAmpSN-054206-STETriggerIn"."""
    if other.sfreq or other.host != eeg.host or re.search(r"(sync|out)$", other.name.lower()):
        return False
    # Some programs give all their streams one source id, so that alone proves nothing.
    by_id = re.search(r"marker|trig", other.name.lower())
    return _extends(eeg.name, other.name) or bool(
        by_id and _extends(eeg.source_id, other.source_id)
    )


def marked_codes(
    times: Iterable[float], markers: Iterable[object]
) -> tuple[np.ndarray, np.ndarray]:
    """The times and codes of the pulses among markers such as "250", "S  1" or 250.0."""
    texts = (x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in markers)
    numbers = (re.fullmatch(_CODE, x.strip().lower()) for x in texts)
    changes = [(time, int(n[1])) for time, n in zip(times, numbers, strict=True) if n]
    when, values = np.array(sorted(changes, key=lambda change: change[0])).reshape(-1, 2).T
    return clicks.codes_among_changes(when, values.astype(np.int64), clicks.APART / 2)


def _extends(stem: str, longer: str) -> bool:
    """By words alone: "BrainAmpSeries-12" is another amplifier than "BrainAmpSeries-1"."""
    stem, longer = (re.sub(r"markers?|[\W_]", "", text.lower()) for text in (stem, longer))
    return bool(stem) and longer.startswith(stem) and not re.search(r"\d", longer[len(stem) :])
