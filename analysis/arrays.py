"""Check the arrays that a decoder is given, and compare them with what it gives."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage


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


def as_features(
    features: Sequence[ArrayLike], lengths: list[int], n_features: int | None = None
) -> list[np.ndarray]:
    """One (samples, features) array for each of the lengths. An envelope is one feature."""
    if len(features) != len(lengths):
        raise ValueError(f"Expected {len(lengths)} envelopes; got {len(features)}.")
    arrays = [np.asarray(each) for each in features]
    arrays = [array[:, None] if array.ndim == 1 else array for array in arrays]
    n_features = n_features or (arrays[0].shape[1] if arrays[0].ndim == 2 else 1)
    for index, (array, length) in enumerate(zip(arrays, lengths, strict=True)):
        if array.shape != (length, n_features):
            raise ValueError(
                f"Expected envelopes[{index}] of shape ({length}, {n_features}), as long as its "
                f"EEG; got {array.shape}."
            )
        if not np.isfinite(array).all():
            raise ValueError(f"Expected finite values in envelopes[{index}]; got NaN or infinity.")
    return arrays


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


def window_correlations(
    brain: np.ndarray, speech: np.ndarray, starts: np.ndarray, stops: np.ndarray
) -> np.ndarray:
    """(windows, targets): Pearson's r over all components at once, each centred on its own.

    `brain` is (samples, components), and `speech` is (samples, targets, components). A window in
    which either is constant gives 0. Running sums make the cost the same for any length.
    """
    first, last = starts.min(initial=len(brain)), stops.max(initial=0)
    if first >= last:
        return np.zeros((0, speech.shape[1]))
    # With time as the last axis, NumPy's inner loops are long. Small sums keep their precision.
    x, y = (np.array(each[first:last].T, np.float64, order="C") for each in (brain, speech))
    x = (x - x.mean(axis=-1, keepdims=True))[:, None]
    y = y - y.mean(axis=-1, keepdims=True)

    def summed(values: np.ndarray) -> np.ndarray:
        running = np.zeros((*values.shape[:-1], 1 + last - first))
        np.cumsum(values, axis=-1, out=running[..., 1:])
        return running.take(stops - first, axis=-1) - running.take(starts - first, axis=-1)

    def spread(values: np.ndarray, sums: np.ndarray) -> np.ndarray:
        squares = np.square(values).sum(axis=0)
        variation = summed(squares) - np.square(sums).sum(axis=0) / (stops - starts)
        rounding = 1e-12 * squares.sum(axis=-1, keepdims=True)  # all that is left of a constant
        return np.sqrt(np.where(variation > rounding, variation, np.inf))

    x_sums, y_sums = summed(x), summed(y)
    products = summed((x * y).sum(axis=0)) - (x_sums * y_sums).sum(axis=0) / (stops - starts)
    return (products / (spread(x, x_sums) * spread(y, y_sums))).T


def standard_deviation(eeg: np.ndarray) -> float:
    """Of all its values. NumPy's own would make a copy."""
    power = np.einsum("tc,tc->", eeg, eeg, dtype=np.float64) / eeg.size
    return float(np.sqrt(max(0, power - eeg.mean(dtype=np.float64) ** 2)))


def standardised(x: np.ndarray) -> np.ndarray:
    """Each column with a mean of 0, and a standard deviation of 1 unless it is constant."""
    spread = x.std(axis=0)
    return (x - x.mean(axis=0)) / np.where(spread > 0, spread, 1)


def running_median(values: np.ndarray, reach: int) -> np.ndarray:
    """With `reach` values on each side. SciPy's own mirroring overruns a short array."""
    mirrored = np.pad(values, reach, "reflect")
    return ndimage.median_filter(mirrored, 2 * reach + 1)[reach : reach + len(values)]


def of_length(signal: np.ndarray, n_samples: int) -> np.ndarray:
    """Cut, or filled up with zeros."""
    missing = max(0, n_samples - len(signal))
    return np.pad(signal[:n_samples], [(0, missing)] + [(0, 0)] * (signal.ndim - 1))
