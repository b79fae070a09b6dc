"""Check the arrays that a decoder is given, and compare them with what it gives."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def as_eeg(eeg: ArrayLike, name: str, n_channels: int | None = None) -> np.ndarray:
    array = np.asarray(eeg)
    if array.ndim != 2 or array.size == 0 or n_channels not in (None, array.shape[1]):
        wanted = f"(samples, {n_channels or 'channels'})"
        raise ValueError(f"Expected {name} of shape {wanted}; got {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError(f"Expected finite values in {name}; got NaN or infinity.")
    return array


def each_trial(eegs: Sequence[ArrayLike], n_channels: int | None = None) -> Iterator[np.ndarray]:
    if len(eegs) == 0:
        raise ValueError("Expected at least one trial; got none.")
    if isinstance(eegs, np.ndarray) and eegs.ndim == 2:
        raise ValueError(
            f"Expected a list of trials; got one array of shape {eegs.shape}. Put it in [brackets]."
        )
    n_channels = as_eeg(eegs[0], "eegs[0]", n_channels).shape[1]
    return (as_eeg(eeg, f"eegs[{index}]", n_channels) for index, eeg in enumerate(eegs))


def as_signals(signals: Sequence[ArrayLike], lengths: list[int], name: str) -> list[np.ndarray]:
    """One (samples,) array for each of the lengths. A single column will do too."""
    if len(signals) != len(lengths):
        raise ValueError(f"Expected {len(lengths)} {name}; got {len(signals)}.")
    arrays = [np.asarray(signal) for signal in signals]
    for index, (array, length) in enumerate(zip(arrays, lengths, strict=True)):
        if array.shape not in ((length,), (length, 1)):
            raise ValueError(
                f"Expected {name}[{index}] of shape ({length},), as long as its EEG; "
                f"got {array.shape}."
            )
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise ValueError(f"Expected finite values in {name}[{index}]; got NaN or infinity.")
    return [array.reshape(-1) for array in arrays]


def holds_trials(data: Any, dimensions: int) -> bool:
    """Whether it is a list of arrays with that many dimensions, and not one such array."""
    if isinstance(data, np.ndarray) and data.dtype.kind != "O":
        is_one_column = dimensions == 1 and data.shape[1:] == (1,)
        return data.ndim > dimensions and not is_one_column
    return (
        isinstance(data, list | tuple | np.ndarray)
        and len(data) > 0
        and np.ndim(data[0]) >= dimensions
    )


def correlation(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Pearson's r along the first axis, with the others broadcast. 0 where either is constant."""
    x, y = x - x.mean(axis=0, dtype=np.float64), y - y.mean(axis=0, dtype=np.float64)
    scale = np.linalg.norm(x, axis=0) * np.linalg.norm(y, axis=0)
    return (x * y).sum(axis=0) / np.where(scale > 0, scale, np.inf)


def joint_correlation(x: np.ndarray, candidates: np.ndarray, length: int) -> np.ndarray:
    """(windows, candidates): Pearson's r over all components at once, each centred on its own.

    `x` is (samples, components), and `candidates` is (samples, candidates, components). The
    windows do not overlap. One in which either side is constant gives 0.
    """

    def windows(values: np.ndarray) -> np.ndarray:
        cut = values[: len(values) // length * length].reshape(-1, length, *values.shape[1:])
        level = np.subtract(cut, cut[:, :1], dtype=np.float64)  # a constant becomes exactly 0
        return level - level.mean(axis=1, keepdims=True)

    x, y = windows(x), windows(candidates)
    scale = np.sqrt(np.einsum("wtk,wtk->w", x, x)[:, None] * np.einsum("wtck,wtck->wc", y, y))
    return np.einsum("wtk,wtck->wc", x, y) / np.where(scale > 0, scale, np.inf)
