"""Impulse responses of heads and rooms, as (channels, taps), and filtering sound with them."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
import scipy  # it loads scipy.signal on first use, which takes a second
from numpy.lib.stride_tricks import sliding_window_view

from .resampling import FOR_PLAYING, resample
from .weighting import a_response

ONSET = 0.1  # of the peak; the direct sound is the first to pass it
BEFORE_ONSET = 0.0005  # seconds that are kept, for what rises towards it
DIRECT = 0.0025  # seconds after the onset in which no reflection arrives
FRAME = 4096


def at_rate(response: np.ndarray, sfreq: float, out_sfreq: int) -> np.ndarray:
    """Without the silence before its direct sound, which would delay all that it filters."""
    margin = round(0.005 * sfreq)
    padded = np.pad(response, [(0, 0), (margin, margin)])
    response = resample(padded, sfreq, out_sfreq, low_pass=FOR_PLAYING, axis=1)
    heights = np.abs(response).max(axis=0)
    onset = int(np.argmax(heights >= ONSET * heights.max()))
    return response[:, max(0, onset - round(BEFORE_ONSET * out_sfreq)) :]


def in_a_room(head: np.ndarray, ahead: np.ndarray, room: np.ndarray, sfreq: int) -> np.ndarray:
    """Both ears' response to a direction, in a room that was measured without directions.

    A stereo room has a direction of its own in its direct sound. So that part comes from the
    `head` alone, and the reflections keep their two channels, with the colour of straight `ahead`.
    """
    if len(room) == 1:
        return convolved(head, room)
    n_direct = round((BEFORE_ONSET + DIRECT) * sfreq)
    direct, reflections = np.zeros_like(room), room.copy()
    direct[:, :n_direct] = max(room[:, :n_direct], key=lambda channel: channel @ channel)
    reflections[:, :n_direct] = 0
    parts = convolved(head, direct), convolved(ahead, reflections)
    length = min(part.shape[1] for part in parts)
    return parts[0][:, :length] + parts[1][:, :length]


def convolved(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return scipy.signal.fftconvolve(one, other, axes=1)


def power_spectrum(blocks: Iterable[np.ndarray]) -> np.ndarray:
    """Of mono sound. The frames overlap by half, so that every sample weighs the same."""
    window = np.sin(np.pi * (np.arange(FRAME, dtype=np.float32) + 0.5) / FRAME)
    hop, total = FRAME // 2, np.zeros(FRAME // 2 + 1)
    waiting = np.zeros(hop, dtype=np.float32)
    for block in chain(blocks, [np.zeros(FRAME, dtype=np.float32)]):
        waiting = np.concatenate([waiting, block])
        if len(waiting) >= FRAME:
            frames = sliding_window_view(waiting, FRAME)[::hop]
            spectra: Any = scipy.fft.rfft(frames * window)
            total += np.square(np.abs(spectra)).sum(axis=0)
            waiting = waiting[hop * len(frames) :]
    return total


def keeping_the_level(response: np.ndarray, spectrum: np.ndarray, sfreq: int) -> np.ndarray:
    """Scaled so that a sound of that `power_spectrum` keeps its dB A, as a mean over channels."""
    size = 2 * max(FRAME, response.shape[1])
    hertz = np.fft.rfftfreq(size, 1 / sfreq)
    weights = np.interp(hertz, np.fft.rfftfreq(FRAME, 1 / sfreq), spectrum)
    weights *= np.abs(a_response(hertz)) ** 2
    gains = np.square(np.abs(np.fft.rfft(response, size))).mean(axis=0)
    return response / np.sqrt(gains @ weights / weights.sum())


class BlockFilter:
    """Filters mono sound into several channels, a block at a time."""

    def __init__(self, taps: np.ndarray) -> None:
        self._taps = taps.astype(np.float32)
        self._ringing = np.zeros((len(taps), taps.shape[1] - 1), dtype=np.float32)

    def filter(self, block: np.ndarray) -> np.ndarray:
        """(channels, samples)"""
        whole: Any = scipy.signal.oaconvolve(block[None], self._taps, axes=1)
        whole[:, : self._ringing.shape[1]] += self._ringing
        self._ringing = whole[:, len(block) :]
        return whole[:, : len(block)]
