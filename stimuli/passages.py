"""Passages that are far louder than a recording's speech, such as a jingle or a slammed door.

They hold so much of the energy that they would pass for the typical speech.
"""

from typing import NamedTuple

import numpy as np

SPAN = 200  # frames of 10 ms; no natural stress lifts this much speech by `FAR_LOUDER`
MARGIN = 50  # frames on either side
FAR_LOUDER = 10**0.9
AUDIBLE = 10**-3.5  # of the loudest span
SYLLABLES = 10.0  # the least ratio of speech's louder frames to its softer ones
# Above these shares of the time, it is the talker, and the rest is what leaked into the microphone.
MOST_IF_LIKE_SPEECH = 0.1
MOST_IF_STEADY = 0.4


class LoudPassage(NamedTuple):
    start: int
    stop: int
    """In frames."""
    excess: float
    """In dB above the speech."""


def loud_passages(power: np.ndarray) -> list[LoudPassage]:
    """From the power of each frame."""
    if len(power) < 2 * SPAN or not power.any():
        return []
    spans = np.convolve(power, np.ones(SPAN) / SPAN, "same")
    audible = spans > AUDIBLE * spans.max()
    stands_out = spans > FAR_LOUDER * np.median(spans[audible])
    rest = power[audible & ~_widened(stands_out, SPAN // 2)]
    if not stands_out.any() or len(rest) < SPAN or not _has_syllables(rest):
        return []
    speech = rest[rest > 0.01 * rest.mean()].mean()  # without its pauses
    is_loud = spans > FAR_LOUDER * speech
    if not is_loud.any():
        return []
    passages = []
    for start, stop in np.flatnonzero(np.diff(is_loud, prepend=False, append=False)).reshape(-1, 2):
        start = max(0, start - MARGIN)
        own = power[start : stop + MARGIN]
        loud = np.flatnonzero(own > own.mean() / 2)
        excess = 10 * np.log10(own[loud[0] : loud[-1] + 1].mean() / speech)
        passages.append(LoudPassage(int(start + loud[0]), int(start + loud[-1] + 1), float(excess)))
    within = np.concatenate([power[each.start : each.stop] for each in passages])
    most = MOST_IF_LIKE_SPEECH if _has_syllables(within) else MOST_IF_STEADY
    return passages if len(within) <= most * audible.sum() else []


def ordinary_frames(power: np.ndarray) -> np.ndarray:
    """True for each that is clear of the loud passages."""
    ordinary = np.ones(len(power), dtype=bool)
    for start, stop, _ in loud_passages(power):
        ordinary[max(0, start - MARGIN) : stop + MARGIN] = False
    return ordinary


def _has_syllables(power: np.ndarray) -> bool:
    softer, louder = np.percentile(power, [15, 85])
    return bool(louder > SYLLABLES * softer)


def _widened(frames: np.ndarray, margin: int) -> np.ndarray:
    return np.convolve(frames, np.ones(2 * margin + 1), "same") > 0
