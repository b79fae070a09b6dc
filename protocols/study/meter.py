"""A sound level meter at the listener's ears, which works from the card's outputs.

`check`, the last stage before the card and the report all measure with it.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...stimuli.weighting import AWeighting
from ..sounds import EARS
from .booth import Booth
from .levels import Levels

WINDOW = 3.0  # seconds over which the limit holds


class Measurement(NamedTuple):
    """Of a block of sound."""

    energies: np.ndarray
    """For each loudspeaker of the booth: its A-weighted power (1 for 0 dB) times seconds."""
    loudest: float
    """In dB A, of the loudest `WINDOW` that ends in the block, at either ear."""
    loudest_end: int
    """The frame of the block at which that window ends."""


class Exposure:
    """The readings of a stretch of sound, together."""

    def __init__(self, booth: Booth) -> None:
        self.energies = np.zeros(len(booth.loudspeakers))
        self.loudest = 0.0

    def add(self, reading: Measurement) -> None:
        self.energies += reading.energies
        self.loudest = max(self.loudest, reading.loudest)


class EarMeter:
    def __init__(self, booth: Booth, levels: Levels, sfreq: int) -> None:
        names = list(booth.loudspeakers)
        self._sfreq = sfreq
        self._outputs = [booth.loudspeakers[name] - 1 for name in names]
        self._sensitivities = np.array(
            [[levels.sensitivity(name, sfreq)] for name in names], dtype=np.float32
        )
        self._weighting = AWeighting(sfreq, len(names))
        self._reaching = _reaching_each_ear(names, booth.sound.headphones)
        self._width = round(WINDOW * sfreq)
        # The energy so far, at each of the last frames. A window's is the difference of two.
        self._totals = np.zeros((2 * len(self._reaching), 2 * self._width + sfreq))
        self._end = self._width

    def measure(self, out: np.ndarray) -> Measurement:
        """The next (frames, outputs), of at most a `WINDOW`."""
        pressures = self._weighting.filter(out.T[self._outputs] * self._sensitivities)
        # A room may add the loudspeakers' powers, or their waves. The louder of the two counts.
        powers = np.square(pressures)
        at_the_ears = np.vstack([self._reaching @ powers, np.square(self._reaching @ pressures)])
        windows = self._windows(at_the_ears, len(out)).max(axis=0)
        end = int(windows.argmax())
        energies = powers[:, : len(out)].sum(axis=1).astype(float) / self._sfreq
        return Measurement(energies, decibels(windows[end] / self._width), end)

    def _windows(self, powers: np.ndarray, n_final: int) -> np.ndarray:
        """The energy of the window that ends at each frame. The filter's ringing counts too."""
        width, length = self._width, powers.shape[1]
        if self._end + length > self._totals.shape[1]:
            last = self._totals[:, self._end - width : self._end]
            self._totals[:, :width] = last - last[:, :1]
            self._end = width
        end = self._end
        totals = np.cumsum(powers, axis=1, dtype=float, out=self._totals[:, end : end + length])
        totals += self._totals[:, end - 1, None]
        self._end += n_final
        return totals - self._totals[:, end - width : end - width + length]


def mean_levels(booth: Booth, energies: Iterable[float], seconds: float) -> dict[str, float]:
    """In dB A, of each loudspeaker that has sounded."""
    levels = (round(decibels(energy / seconds), 2) for energy in energies)
    return {name: level for name, level in zip(booth.loudspeakers, levels, strict=True) if level}


def decibels(power: float) -> float:
    """Silence has 0 dB. What is no number stays so."""
    return float(10 * np.log10(np.maximum(power, 1)))


def _reaching_each_ear(names: list[str], headphones: bool) -> np.ndarray:
    """(ears, loudspeakers): 1 where the ear hears it. Without headphones, both ears hear all."""
    if not headphones:
        return np.ones((1, len(names)), dtype=np.float32)
    return np.array([[name != other for name in names] for other in EARS], dtype=np.float32)
