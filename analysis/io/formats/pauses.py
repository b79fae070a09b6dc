"""Where a recording was paused or cut, and the two ways of counting time in such a file."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

ROUNDING = 1e-6  # seconds


class RecordingPause(NamedTuple):
    at: float
    """Seconds of stored EEG before it."""
    seconds: float | None
    """None if the file does not say how long it was."""


class FileClock(NamedTuple):
    """Stored time counts the samples in the file. Real time also counts the pauses between them.

    A pause of unknown length counts for nothing in either.
    """

    pauses: tuple[RecordingPause, ...] = ()
    """In their order."""

    def real(self, stored: ArrayLike) -> np.ndarray:
        places, before = self._places()
        return stored + before[np.searchsorted(places, np.add(stored, ROUNDING))]

    def stored(self, real: ArrayLike) -> np.ndarray:
        """A time within a pause gives the first sample after it."""
        places, before = self._places()
        n_over = np.searchsorted(places + before[1:], real)
        return np.minimum(real - before[n_over], np.append(places, np.inf)[n_over])

    def spans(self) -> list[tuple[float, float | None]]:
        """Each pause's start in real time, and its length."""
        places, before = self._places()
        starts = (places + before[:-1]).tolist()
        return [(start, pause.seconds) for start, pause in zip(starts, self.pauses, strict=True)]

    def cuts(self) -> list[float]:
        """In real time, the pauses of unknown length. No sample can be placed across one."""
        return [start for start, seconds in self.spans() if seconds is None]

    def _places(self) -> tuple[np.ndarray, np.ndarray]:
        """Of each pause in stored time, and the seconds of pause before each stretch of EEG."""
        lengths = [pause.seconds or 0.0 for pause in self.pauses]
        return np.array([pause.at for pause in self.pauses]), np.cumsum([0.0, *lengths])
