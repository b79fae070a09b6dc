"""Lower a fast recording's rate while it is read, so that it never has to be held whole."""

from collections.abc import Iterable
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....stimuli.resampling import LowPass

WORKING_RATE = 500  # Hz; faster recordings come down to just above this
LOW_PASS = LowPass(6, 8.0)  # flat up to 150 Hz


def decimation_step(sfreq: float) -> int:
    return max(1, int(sfreq // WORKING_RATE))


def decimate(
    blocks: Iterable[tuple[np.ndarray, np.ndarray]], step: int
) -> tuple[np.ndarray, np.ndarray]:
    """Join blocks of times and (samples, channels), and keep every `step`-th sample, low-passed."""
    taps = LOW_PASS.taps(step).astype(np.float32)
    half = len(taps) // 2
    times, parts, count = [], [], 0
    waiting = last = None
    for block in chain(blocks, [None]):
        if block is not None:
            times.append(block[0][-count % step :: step].copy())
            count += len(block[0])
            values, last = block[1], block[1][-1:]
        elif last is not None:
            values = last.repeat(half, axis=0)
        else:
            return np.zeros(0), np.zeros((0, 0), dtype=np.float32)
        if step == 1:
            parts.append(values.astype(np.float32, copy=False))
            continue
        before = values[:1].repeat(half, axis=0) if waiting is None else waiting
        waiting = np.concatenate([before, values], dtype=np.float32)
        if len(waiting) >= len(taps):
            windows = sliding_window_view(waiting, len(taps), axis=0)[::step]
            with np.errstate(invalid="ignore"):  # a channel that is not a number is mended later
                parts.append(taps @ windows.transpose(0, 2, 1))
            waiting = waiting[step * len(windows) :]
    return np.concatenate(times), _stored_by_channel(parts)


def _stored_by_channel(parts: list[np.ndarray]) -> np.ndarray:
    """Joined, in the order in which filters read. Each part is let go once it is copied."""
    stop = sum(map(len, parts))
    joined = np.empty((stop, parts[0].shape[1]), dtype=np.float32, order="F")
    while parts:
        part = parts.pop()
        joined[stop - len(part) : stop] = part
        stop -= len(part)
    return joined
