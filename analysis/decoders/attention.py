"""Follow attention through switches: a hidden Markov model with one state for each target."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

SWITCH = 0.001
FEWEST_WINDOWS = 10


class Emission(NamedTuple):
    """Correlations in 1 s windows. The defaults are a linear decoder's on the KU Leuven set."""

    attended: float = 0.116
    ignored: float = 0.035
    spread: float = 0.28

    @property
    def gain(self) -> float:
        """Of two Gaussians' log ratio, only a score times this differs between the targets."""
        return (self.attended - self.ignored) / self.spread**2


KUL = Emission()


def track_attention(
    scores: ArrayLike,
    causal: bool = False,
    *,
    switch: float = SWITCH,
    attended: float = KUL.attended,
    ignored: float = KUL.ignored,
    spread: float = KUL.spread,
) -> np.ndarray:
    """The probability that each target is attended in each window.

    Parameters
    ----------
    scores : (windows, targets)
        Correlations in consecutive windows, usually of 1 s. A window with a NaN gives no evidence.
    causal : bool
        Judge each window by itself and the earlier ones alone.
    switch : float
        The probability that attention moves from one window to the next.
    attended, ignored, spread : float
        The means of the attended and of an ignored target's score, and their standard deviation.
        Take them from training data.

    Returns
    -------
    (windows, targets), where each row sums to 1.

    Examples
    --------
    Attention moves from the first target to the second after a minute.

    >>> scores = [[0.2, 0.0]] * 60 + [[0.0, 0.2]] * 60
    >>> track_attention(scores)[[0, -1]].argmax(axis=1).tolist()
    [0, 1]
    """
    rows = np.asarray(scores, dtype=np.float64)
    if rows.ndim != 2 or rows.shape[1] < 2:
        raise ValueError(f"Expected scores as (windows, two or more targets); got {rows.shape}.")
    if not (0 < switch < 1 and attended > ignored and spread > 0):
        raise ValueError(
            "Expected 0 < switch < 1, attended > ignored and spread > 0; got "
            f"switch={switch}, attended={attended}, ignored={ignored}, spread={spread}."
        )
    emission = Emission(attended, ignored, spread)
    forward, backward = (Tracker(rows.shape[1], emission, switch) for _ in range(2))
    beliefs = np.array([forward.update(row) for row in rows]).reshape(rows.shape)
    for index in () if causal else range(len(rows) - 1, 0, -1):  # the chain is alike both ways
        backward.update(rows[index])
        beliefs[index - 1] *= backward.expected()
    return beliefs / beliefs.sum(axis=1, keepdims=True)


class Tracker:
    """The causal half, one window at a time."""

    def __init__(self, n_targets: int, emission: Emission, switch: float = SWITCH) -> None:
        self._belief, self._switch = np.full(n_targets, 1 / n_targets), switch
        self.emission = emission

    def expected(self) -> np.ndarray:
        arriving = (1 - self._belief) / (len(self._belief) - 1)
        return (1 - self._switch) * self._belief + self._switch * arriving

    def update(self, scores: np.ndarray) -> np.ndarray:
        belief = self.expected()
        if np.isfinite(scores).all():
            belief *= np.exp(self.emission.gain * (scores - scores.max()))
        self._belief = belief / belief.sum()
        return self._belief


def fit_emission(windows: Iterable[tuple[np.ndarray, int]]) -> Emission:
    """From held-out scores, each with its attended target. The defaults if they show nothing."""
    pairs = [(r[label], np.delete(r, label)) for r, label in windows]
    if len(pairs) < FEWEST_WINDOWS:
        return KUL
    attended, ignored = np.array([a for a, _ in pairs]), np.concatenate([b for _, b in pairs])
    spread = np.concatenate([attended - attended.mean(), ignored - ignored.mean()]).std()
    found = Emission(float(attended.mean()), float(ignored.mean()), float(spread))
    return found if found.attended > found.ignored and spread > 0 else KUL
