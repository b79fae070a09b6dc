"""Find a marker among a recording's trigger codes, annotations and LSL markers."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....protocols.amplifier.trigger_inputs import trigger_columns
from ....stimuli import clicks
from .signals import Signals

MOST_LISTED = 12
_CODE = r"(?:stimulus[/ ]*)?s? ?(\d{1,9})(?:[.,]0*)?"


class MarkerList(NamedTuple):
    source: str
    """The name of a channel or a stream, or "annotations"."""
    times: np.ndarray
    texts: list[str]


def matching(lists: Sequence[MarkerList], wanted: str) -> dict[str, np.ndarray]:
    """Its times in each source that has it. "SOURCE/MARKER" asks one source alone.

    A source may be listed for each way of reading it. Then the first that fits counts.
    """
    found: dict[str, np.ndarray] = {}
    for source, times, texts in lists:
        prefix, marker = f"{source.lower()}/", wanted.lower()
        spellings = {_plain(marker), _plain(marker.removeprefix(prefix))}
        fitting = {text for text in set(texts) if spellings & _spellings(text)}
        if fitting and source not in found:
            found[source] = np.sort(times[[text in fitting for text in texts]])
    return found


def commonest(lists: Sequence[MarkerList]) -> str:
    """For a message."""
    firsts = {each.source: each for each in reversed(lists)}.values()
    counts = Counter(text[:40] for each in firsts for text in each.texts)
    listed = [f'"{text}" ({n} times)' for text, n in counts.most_common(MOST_LISTED)]
    return ", ".join(listed) + (", ..." if len(counts) > MOST_LISTED else "")


def trigger_codes(signals: Signals) -> Iterator[MarkerList]:
    """Of each trigger channel: read as 16 bits, as 8, and against the level at which it idles."""
    for column in trigger_columns(signals.channels):
        channel = signals.channels[column]
        scale = 1 if channel.kind == "stim" else channel.scale
        blocks = [(t, x[:, 0]) for t, x in signals.blocks(-np.inf, np.inf, [column])]
        if not blocks:
            continue
        times, values = map(np.concatenate, zip(*blocks, strict=True))
        codes = np.rint(np.nan_to_num(values * scale, posinf=0, neginf=0)).astype(np.int64)
        low = np.where(codes == clicks.NO_CHANGE, 0, codes & 0xFFFF)
        for bits in (low, low & 0xFF, low ^ np.bincount(low).argmax()):
            onsets = _code_onsets(bits)
            yield MarkerList(channel.label, times[onsets], list(map(str, bits[onsets].tolist())))


def _code_onsets(codes: np.ndarray) -> np.ndarray:
    """The samples at which a code other than 0 begins."""
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    lengths = np.diff(starts, append=len(codes))
    starts, lengths = starts[codes[starts] != 0], lengths[codes[starts] != 0]
    if len(starts) < 2:
        return starts
    usual = np.median(lengths[1:])
    # A port's bits need not all change on the same sample, which shows as a code of its own.
    is_passing = (lengths == 1) & (usual >= 3)
    touches = starts[1:] == (starts + lengths)[:-1]
    is_passing &= np.append(touches, False) | np.append(False, touches)
    # A code at the first sample is left over from before, unless it is a pulse like the others.
    is_left_over = (starts == 0) & (lengths > 2 * usual)
    return starts[~is_passing & ~is_left_over]


def _spellings(text: str) -> set[str]:
    """MNE puts BrainVision's type first, as in "Comment/start"."""
    text = text.lower()
    return {_plain(text), _plain(re.sub(r"^(comment|response|stimulus|event)/", "", text))}


def _plain(text: str) -> str:
    """12, 12.0, "S 12" and "Stimulus/S 12" are one marker."""
    text = " ".join(text.split())
    return str(int(code[1])) if (code := re.fullmatch(_CODE, text)) else text
