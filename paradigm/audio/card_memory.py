"""Memory that a console shares with the sound card's callback, with no runner in between."""

import multiprocessing
from typing import Any

import numpy as np

from ...protocols.study.meter import Measurement, decibels

MOST_OUTPUTS = 600


class CardMemory:
    """It can be handed only to a process that is being started."""

    def __init__(self) -> None:
        self._values: Any = multiprocessing.get_context("spawn").RawArray("f", 2 + MOST_OUTPUTS)

    def ask_for_silence(self) -> None:
        self._values[0] = 1

    def silence_asked(self) -> bool:
        """True once for each request."""
        if asked := self._values[0] == 1:
            self._values[0] = 0
        return asked

    def show(self, reading: Measurement, seconds: float) -> None:
        """Keep the powers of a buffer of that length, smoothed over a few buffers."""
        self._values[1] = reading.loudest
        powers = np.frombuffer(self._values, np.float32)[2 : 2 + len(reading.energies)]
        powers += 0.3 * (reading.energies / seconds - powers)

    def level(self, number: int) -> float:
        """In dB A, of the booth's loudspeakers counted from 0."""
        return decibels(self._values[2 + number])

    def at_the_ear(self) -> float:
        """In dB A, as the limit means it."""
        return self._values[1]
