"""Find a marker among a recording's trigger codes, annotations and LSL markers."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .triggers import TriggerChannel

MOST_LISTED = 12
_CODE = r"(?:stimulus[/ ]*)?s? ?(\d{1,9})(?:[.,]0*)?"


class MarkerList(NamedTuple):
    source: str
    """The name of a stream, or "annotations"."""
    times: np.ndarray
    texts: list[str]


def matching(
    channels: Sequence[TriggerChannel], lists: Sequence[MarkerList], wanted: str
) -> dict[str, np.ndarray]:
    """Its times in each source that has it. "SOURCE/MARKER" asks one source alone.

    Trigger channels come first, since they are exact to the sample.
    """
    found: dict[str, np.ndarray] = {}
    marker = wanted.lower()
    asked, _, code = marker.rpartition("/")
    if (code := _plain(code)).isdecimal():
        for channel in channels:
            for source, times in channel.find(int(code)):
                if asked in ("", "stimulus", source.lower()):
                    found.setdefault(source, times)
    for source, times, texts in lists:
        spellings = {_plain(marker), _plain(marker.removeprefix(f"{source.lower()}/"))}
        if fitting := {text for text in set(texts) if spellings & _spellings(text)}:
            found.setdefault(source, np.sort(times[[text in fitting for text in texts]]))
    return found


def commonest(channels: Sequence[TriggerChannel], lists: Sequence[MarkerList]) -> str:
    """For a message."""
    counts = Counter(str(code) for each in channels for code in each.codes.values)
    counts.update(text[:40] for each in lists for text in each.texts)
    listed = [f'"{text}" ({n} times)' for text, n in counts.most_common(MOST_LISTED)]
    return ", ".join(listed) + (", ..." if len(counts) > MOST_LISTED else "")


def _spellings(text: str) -> set[str]:
    """MNE puts BrainVision's type first, as in "Comment/start"."""
    text = text.lower()
    return {_plain(text), _plain(re.sub(r"^(comment|response|stimulus|event)/", "", text))}


def _plain(text: str) -> str:
    """12, 12.0, "S 12" and "Stimulus/S 12" are one marker."""
    text = " ".join(text.split())
    return str(int(code[1])) if (code := re.fullmatch(_CODE, text)) else text
