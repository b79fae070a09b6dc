"""Memory that a console shares with the sound card's callback, with no runner in between."""

import multiprocessing
from typing import Any

import numpy as np

MOST_COLUMNS = 600


class CardMemory:
    """It can be handed only to a process that is being started."""

    def __init__(self) -> None:
        self._values: Any = multiprocessing.get_context("spawn").RawArray("f", 1 + MOST_COLUMNS)

    def ask_for_silence(self) -> None:
        self._values[0] = 1

    def silence_asked(self) -> bool:
        """True once for each request."""
        if asked := self._values[0] == 1:
            self._values[0] = 0
        return asked

    def show(self, mixed: np.ndarray) -> None:
        """Keep the power of a buffer of (frames, columns), smoothed over a few buffers."""
        powers = np.frombuffer(self._values, np.float32)[1 : 1 + mixed.shape[1]]
        powers += 0.3 * (np.einsum("tc,tc->c", mixed, mixed) / len(mixed) - powers)

    def level(self, column: int) -> float:
        """In dB FS."""
        return float(10 * np.log10(self._values[1 + column] + 1e-12))
