"""Pauses and level of mono speech. Levels are dB RMS, with full scale at 1."""

from typing import NamedTuple

import numpy as np
import scipy  # it loads scipy.signal on first use, which takes a second
from numpy.lib.stride_tricks import sliding_window_view

from .passages import loud_passages, ordinary_frames
from .weighting import a_weighted

FRAME = 0.01
FADE = 0.005
RUMBLE = 150.0  # Hz; hum, footsteps and knocks on the table lie below this
STEADY_FRAMES = 25  # no sound of speech stays soft and even for this long
STEADY = 12.0  # dB between a steady stretch's loudest and softest frame
CLEAR = 12.0  # dB; nothing closer than this to the typical speech is taken for noise
MUTED = 80.0  # dB below typical speech: an editor's silence, and not the room's
FRAMES_AT_A_TIME = 1000
BELOW_SPEECH, ABOVE_NOISE = 35.0, 6.0  # dB; what new studies take for silence


class SilenceRule(NamedTuple):
    """Which frames are silent."""

    threshold: float
    """Those that are this many dB below the typical speech."""
    above_noise: float | None = None
    """In a noisy recording, also those within this many dB of its noise floor, rumble aside."""


class FramePowers(NamedTuple):
    whole: np.ndarray
    """Of each 10 ms frame. It is the variance, because a constant offset is not sound."""
    without_rumble: np.ndarray

    def speaking(self, silence: SilenceRule) -> np.ndarray:
        ordinary = ordinary_frames(self.whole)
        threshold = typical_power(self.whole[ordinary]) * _ratio(-silence.threshold)
        loud = self.whole > threshold
        if silence.above_noise is None or not self.without_rumble.any():
            return loud
        power = self.without_rumble
        typical = typical_power(power[ordinary])
        floor = noise_floor(power[ordinary])
        noise = min(floor * _ratio(silence.above_noise), typical * _ratio(-CLEAR))
        clear = loud & (power > max(noise, typical * _ratio(-silence.threshold)))
        background = self.whole[~clear & (self.whole > threshold * _ratio(-MUTED / 2))]
        is_noisy = (
            len(background) and np.median(background) * _ratio(silence.above_noise) > threshold
        )
        return clear if is_noisy else loud  # in a quiet room, the threshold alone finds the pauses

    def level(self, silence: SilenceRule, weighted: np.ndarray | None = None) -> float:
        """Without silences and loud passages. `weighted` has other powers for the same frames."""
        counted = self.speaking(silence) & ordinary_frames(self.whole)
        power = self.whole if weighted is None else weighted
        return float(10 * np.log10(power[counted].mean())) if counted.any() else -np.inf

    def pauses(self, silence: SilenceRule) -> np.ndarray:
        """(pauses, 2): the first and the after-last frame of each."""
        edges = np.diff(self.speaking(silence), prepend=True, append=True)
        return np.flatnonzero(edges).reshape(-1, 2)


class PowerMeter:
    """Takes a recording piece by piece. Each piece but the last holds whole frames."""

    def __init__(self, sfreq: int, size: int, filtered: bool = True) -> None:
        self._size, self._whole, self._filtered = size, [], []
        self._filter = None
        if filtered:
            self._filter = scipy.signal.butter(4, RUMBLE, "highpass", fs=sfreq, output="sos")
        self._state = np.zeros((2, 2))

    def add(self, audio: np.ndarray) -> None:
        audio = audio[: len(audio) // self._size * self._size]
        self._whole.append(audio.reshape(-1, self._size).var(axis=1, dtype=np.float64))
        if self._filter is not None and len(audio):
            # The offset keeps the filter's state from decaying into slow, denormal numbers.
            passed, self._state = scipy.signal.sosfilt(self._filter, audio + 1e-9, zi=self._state)
            self._filtered.append(passed.reshape(-1, self._size).var(axis=1))

    def powers(self) -> FramePowers:
        return FramePowers(np.concatenate(self._whole), np.concatenate([[], *self._filtered]))


def frame_size(sfreq: int) -> int:
    return max(1, round(FRAME * sfreq))


def typical_power(power: np.ndarray) -> float:
    """Half of the energy lies in frames above it, however much of the recording is silence."""
    ranked = np.sort(power)
    energy = np.cumsum(ranked)
    return float(ranked[np.searchsorted(energy, energy[-1] / 2)])


def noise_floor(power: np.ndarray) -> float:
    """The median power of the soft and steady stretches. 0 if they are under 1% of the time."""
    if len(power) < STEADY_FRAMES:
        return 0.0
    stretches, typical = sliding_window_view(power, STEADY_FRAMES), typical_power(power)
    softest, loudest = stretches.min(axis=1), stretches.max(axis=1)
    steady = (loudest < softest * _ratio(STEADY)) & (loudest < typical * _ratio(-CLEAR))
    steady &= softest > typical * _ratio(-MUTED)
    return float(np.median(stretches.mean(axis=1)[steady])) if steady.mean() >= 0.01 else 0.0


def speech_level(
    audio: np.ndarray, sfreq: int, silence: SilenceRule, weighted: bool = False
) -> float:
    """The level without the silences and the loud passages. It may be A-`weighted`."""
    powers, _ = _powers(audio, sfreq, silence)
    if not weighted:
        return powers.level(silence)
    after_weighting, _ = _powers(a_weighted(audio, sfreq), sfreq, SilenceRule(silence.threshold))
    return powers.level(silence, after_weighting.whole)


def first_loud_passage(audio: np.ndarray, sfreq: int) -> float:
    """When it begins, in seconds. Infinite if there is none."""
    powers, size = _powers(audio, sfreq, SilenceRule(BELOW_SPEECH))
    return min((each.start * size / sfreq for each in loud_passages(powers.whole)), default=np.inf)


def long_pauses(audio: np.ndarray, sfreq: int, longest: float, silence: SilenceRule) -> np.ndarray:
    """(pauses, 2): the first and the after-last sample of each silence over `longest` seconds."""
    powers, size = _powers(audio, sfreq, silence)
    pauses = powers.pauses(silence) * size
    return pauses[pauses[:, 1] - pauses[:, 0] > 2 * round(longest * sfreq / 2)]


def middles_of_pauses(
    audio: np.ndarray, sfreq: int, longest: float, silence: SilenceRule
) -> np.ndarray:
    """Of the `long_pauses`, all but half of `longest` at each end."""
    half = round(longest * sfreq / 2)
    return long_pauses(audio, sfreq, longest, silence) + np.array([half, -half])


def cut_pauses(audio: np.ndarray, sfreq: int, longest: float, silence: SilenceRule) -> np.ndarray:
    """Take the middle out of every silence that lasts more than `longest` seconds."""
    return without(audio, middles_of_pauses(audio, sfreq, longest, silence), sfreq)


def without(audio: np.ndarray, cuts: np.ndarray, sfreq: int) -> np.ndarray:
    """`cuts` has the first and the after-last sample of each stretch to take out, in order."""
    pieces, kept_from = [], 0
    for start, stop in cuts:
        pieces.append(audio[kept_from:start])
        kept_from = stop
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


def _powers(audio: np.ndarray, sfreq: int, silence: SilenceRule) -> tuple[FramePowers, int]:
    """With the samples in a frame."""
    size = min(len(audio), frame_size(sfreq))
    meter = PowerMeter(sfreq, size, filtered=silence.above_noise is not None)
    for start in range(0, len(audio), FRAMES_AT_A_TIME * size):
        meter.add(audio[start : start + FRAMES_AT_A_TIME * size])
    return meter.powers(), size


def _ratio(decibels: float) -> float:
    return 10 ** (decibels / 10)
