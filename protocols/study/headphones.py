"""From the mixer's columns to the card's outputs."""

from collections.abc import Mapping

import numpy as np

from .booth import EARS, Booth


class Headphones:
    """Passes the real outputs on, and filters each rendered loudspeaker into both ears."""

    def __init__(self, booth: Booth, filters: Mapping[str, np.ndarray]) -> None:
        self._n_outputs = booth.n_outputs
        self._routes = [
            (booth.column(name), booth.column(ear), taps.astype(np.float32))
            for name, pair in filters.items()
            for ear, taps in zip(EARS, pair, strict=True)
        ]
        n_taps = max((pair.shape[1] for pair in filters.values()), default=1)
        self._past = np.zeros((n_taps - 1, booth.n_columns), dtype=np.float32)

    def render(self, mixed: np.ndarray, out: np.ndarray) -> None:
        """`out` has all of the card's outputs, of which the booth may use fewer."""
        out[:, : self._n_outputs] = mixed[:, : self._n_outputs]
        out[:, self._n_outputs :] = 0
        if self._routes:
            joined = np.vstack([self._past, mixed])
            self._past = joined[len(mixed) :]
            for column, ear, taps in self._routes:
                out[:, ear] += np.convolve(joined[:, column], taps, "valid")
