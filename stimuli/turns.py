"""Who of two talkers speaks when, and a talker's share of a recording that holds both."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

STEP = 0.01  # seconds; turns are placed on this grid
CROSSFADE = 0.02


class Turn(NamedTuple):
    start: float
    end: float
    talker: int
    """0 or 1."""


def on_grid(turns: Iterable[Turn], n_steps: int) -> np.ndarray:
    """(steps, 2): whether each talker speaks."""
    speaking = np.zeros((n_steps, 2), dtype=bool)
    for start, end, talker in turns:
        speaking[round(start / STEP) : round(end / STEP), talker] = True
    return speaking


def from_grid(speaking: np.ndarray) -> list[Turn]:
    return sorted(
        Turn(round(start * STEP, 2), round(end * STEP, 2), talker)
        for talker in (0, 1)
        for start, end in _runs(speaking[:, talker]).tolist()
    )


def marked(turns: Sequence[Turn], start: float, end: float, talkers: Sequence[int]) -> list[Turn]:
    """The turns, with that stretch given to just these talkers."""
    speaking = on_grid(turns, round(max([end, *(turn.end for turn in turns)]) / STEP))
    speaking[round(start / STEP) : round(end / STEP)] = [talker in talkers for talker in (0, 1)]
    return from_grid(speaking)


def without_gaps(speaking: np.ndarray) -> np.ndarray:
    """Time that is nobody's goes to the nearest turn, so that no sound is lost."""
    filled, n_steps = speaking.copy(), len(speaking)
    for start, end in _runs(~speaking[:, 0] & ~speaking[:, 1]) if speaking.any() else ():
        middle = start if start == 0 else end if end == n_steps else (start + end) // 2
        filled[start:middle] = speaking[start - 1]
        filled[middle:end] = speaking[min(end, n_steps - 1)]
    return filled


def keep_talker(
    audio: np.ndarray, sfreq: int, turns: Sequence[Turn], talker: int, start: float = 0
) -> None:
    """Silence the other's turns, in place. `audio` begins at `start` in the recording.

    Where the talkers alternate, their two shares add up to the recording.
    """
    end = start + len(audio) / sfreq
    n_steps = round((max([end, *(turn.end for turn in turns)]) + CROSSFADE) / STEP) + 1
    for first, last in STEP * _runs(~without_gaps(on_grid(turns, n_steps))[:, talker]):
        first, last = (first or -np.inf) - start, last - start
        edges = np.clip([first - CROSSFADE, last + CROSSFADE], 0, end - start) * sfreq
        index = np.arange(*edges.round().astype(int))
        inside = np.minimum(index / sfreq - first, last - index / sfreq) / CROSSFADE + 0.5
        audio[index] *= np.cos(np.pi / 2 * inside.clip(0, 1)) ** 2 * (inside < 1)


def _runs(flags: np.ndarray) -> np.ndarray:
    """(runs, 2): the first and the after-last index of each run of True."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
