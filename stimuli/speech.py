"""Pauses and level of mono speech. Levels are dB RMS, with full scale at 1."""

import numpy as np

FRAME = 0.01
FADE = 0.005


def _frames(audio: np.ndarray, sfreq: int, threshold: float) -> tuple[np.ndarray, np.ndarray, int]:
    """The power of each 10 ms frame, whether it holds speech, and the samples in a frame."""
    size = min(len(audio), max(1, round(FRAME * sfreq)))
    # The variance, because a recorder's constant offset is not sound.
    power = audio[: len(audio) // size * size].reshape(-1, size).var(axis=1, dtype=np.float64)
    # Half of the energy lies in frames above this power, however much of the file is silence.
    ranked = np.sort(power)
    energy = np.cumsum(ranked)
    typical = ranked[np.searchsorted(energy, energy[-1] / 2)]
    return power, power > typical * 10 ** (-threshold / 10), size


def speech_level(audio: np.ndarray, sfreq: int, threshold: float) -> float:
    """The level without the silences: frames more than `threshold` dB below typical speech."""
    power, speaking, _ = _frames(audio, sfreq, threshold)
    return float(10 * np.log10(power[speaking].mean())) if speaking.any() else -np.inf


def long_pauses(audio: np.ndarray, sfreq: int, longest: float, threshold: float) -> np.ndarray:
    """(pauses, 2): the first and the after-last sample of each silence over `longest` seconds."""
    _, speaking, size = _frames(audio, sfreq, threshold)
    pauses = np.flatnonzero(np.diff(speaking, prepend=True, append=True)).reshape(-1, 2) * size
    return pauses[pauses[:, 1] - pauses[:, 0] > 2 * round(longest * sfreq / 2)]


def cut_pauses(audio: np.ndarray, sfreq: int, longest: float, threshold: float) -> np.ndarray:
    """Take the middle out of every silence that lasts more than `longest` seconds."""
    half = round(longest * sfreq / 2)
    pieces, kept_from = [], 0
    for start, stop in long_pauses(audio, sfreq, longest, threshold):
        pieces.append(audio[kept_from : start + half])
        kept_from = stop - half
    pieces.append(audio[kept_from:])
    return np.concatenate([fade(piece, sfreq) for piece in pieces])


def fade(audio: np.ndarray, sfreq: int) -> np.ndarray:
    """A copy that starts and ends without a click."""
    n = min(round(FADE * sfreq), len(audio) // 2)
    ramp = np.sin(np.linspace(0, np.pi / 2, n)) ** 2
    faded = audio.copy()
    faded[:n] *= ramp
    faded[len(faded) - n :] *= ramp[::-1]
    return faded
