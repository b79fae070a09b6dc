"""CCA between speech and whitened EEG: the numerics of `WhitenedCCA` and of the method "best".

Most of each EEG sample can be predicted from the 100 ms before it, alpha rhythm and drift above
all. A vector autoregressive model takes that part out, and needs no labels to learn it. What is
left is close to white noise plus the response to speech, for which correlating with a template is
the optimal detector. So the labels have only a few spatial and temporal filters to pay for.
"""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from ..threads import one_blas_thread

PAST = 0.1  # seconds of EEG that predict the next sample: one cycle of the alpha rhythm
RESPONSE = 0.4  # seconds
N_COMPONENTS = 5
FEATURES = ("envelope", "compressed envelope", "onsets")
NOISE_FLOOR = 1e-3  # of the EEG's power; whitening lifts nothing that is weaker
OCULAR = 2  # a pattern that is this many times as large at the eyes as anywhere else is theirs
INNER_FOLDS = 4
BLOCK = 2**12

# Cross-validation chooses among these. With nothing to hold out, the first of each is taken.
SHRINKAGES = (0.1, 0.01, 0.3)
DECAYS = (0.2, 0.1, np.inf)
RIDGES = (0.03, 0.003, 0.3)


class Regularisation(NamedTuple):
    shrinkage: float
    """Of the whitened EEG's covariance over channels."""
    decay: float
    """The seconds in which the expected size of the response falls to 1/e."""
    ridge: float
    """Of the speech's covariance."""


class Products(NamedTuple):
    """Sums over samples, of the EEG with its past and of the speech's features with theirs."""

    eeg: np.ndarray
    cross: np.ndarray
    speech: np.ndarray
    n_samples: float

    @classmethod
    def total(cls, parts: Iterable[Self]) -> Self:
        return cls(*(sum(each, np.float64(0)) for each in zip(*parts, strict=True)))  # pyright: ignore

    def remixed(self, mixing: np.ndarray) -> Self:
        """As if they had been taken of `eeg @ mixing`."""

        def mixed(rows: np.ndarray) -> np.ndarray:
            by_lag = rows.reshape(-1, len(mixing), rows.shape[1])
            return (mixing.T @ by_lag).reshape(-1, rows.shape[1])

        return self._replace(eeg=mixed(mixed(self.eeg).T), cross=mixed(self.cross))


class Filters(NamedTuple):
    """A fitted decoder. Both of its sides carry the square root of each component's weight."""

    of_eeg: np.ndarray
    """(lags, channels, components)"""
    of_speech: np.ndarray
    """(lags, features, components)"""
    patterns: np.ndarray
    """(channels, components)"""
    weights: np.ndarray
    """(components,), with a sum of 1."""
    ocular: np.ndarray
    """(components,): whether each came from the eyes, and so has no weight."""
    regularisation: Regularisation

    def transform(self, eeg: np.ndarray) -> np.ndarray:
        """From (samples, channels) to (samples, components)."""
        return _convolved(eeg, self.of_eeg)

    def templates(self, features: np.ndarray) -> np.ndarray:
        """From (samples, candidates, features) to (samples, candidates, components)."""
        return np.stack([_convolved(x, self.of_speech) for x in features.swapaxes(0, 1)], axis=1)


def speech_features(envelope: np.ndarray) -> np.ndarray:
    """(samples, `FEATURES`), each with a mean of zero. The envelope's unit does not matter."""
    level = (envelope - min(0.0, float(np.quantile(envelope, 0.01)))).clip(0)
    level = level / (level.mean() or 1)
    compressed = np.sqrt(level)
    onsets = np.diff(compressed, prepend=compressed[0]).clip(0)
    features = np.column_stack([level, compressed, onsets])
    return (features - features.mean(axis=0)).astype(np.float32)


def products(eeg: np.ndarray, features: np.ndarray, rows: np.ndarray, sfreq: float) -> Products:
    """Over those `rows` of one trial. Its EEG has no offset, and `features` are the attended."""
    lagged = _with_past(eeg, _n_eeg_lags(sfreq)), _with_past(features, round(RESPONSE * sfreq) + 1)
    split, size = lagged[0][0].size, lagged[0][0].size + lagged[1][0].size
    sums = np.zeros((size, size))
    for start in range(0, len(rows), BLOCK):
        some = rows[start : start + BLOCK]
        block = np.hstack([each[some].reshape(len(some), -1) for each in lagged])
        sums += block.T @ block
    return Products(sums[:split, :split], sums[:split, split:], sums[split:, split:], len(rows))


@one_blas_thread()
def fit_filters(parts: Sequence[Products], sfreq: float, eyes: Sequence[int] = ()) -> Filters:
    """Cross-validation holds out whole `parts`. `eyes` are the channels beside the eyes."""
    parts = [part for part in parts if part.n_samples]
    groups = np.array_split(np.arange(len(parts)), max(1, min(INNER_FOLDS, len(parts))))
    folds = [Products.total(parts[index] for index in group) for group in groups if len(group)]
    if not folds or (whole := Products.total(folds)).eeg.trace() <= 0:
        raise ValueError("Expected the EEG to vary; it is constant.")
    if whole.speech.trace() <= 0:
        raise ValueError("Expected the envelopes to vary; they are constant.")
    residual = _prediction_error(whole.eeg, len(whole.eeg) // _n_eeg_lags(sfreq))
    noise = residual.T @ whole.eeg @ residual / whole.n_samples
    problem = _Problem(noise, whole.speech / whole.n_samples, sfreq, eyes)
    crosses = [residual.T @ fold.cross for fold in folds]

    choices = [Regularisation(*each) for each in product(SHRINKAGES, DECAYS, RIDGES)]
    scores, cross = np.zeros(len(choices)), np.sum(crosses, axis=0)
    for fold, held_out in zip(folds, crosses, strict=True) if len(folds) > 1 else ():
        n_train = whole.n_samples - fold.n_samples
        train = problem.with_speech((whole.speech - fold.speech) / n_train)
        for index, choice in enumerate(choices):
            found = train.solve((cross - held_out) / n_train, choice)
            scores[index] += problem.evidence(found, held_out, fold.speech / fold.n_samples)
    # Two electrodes against their average tie in every shrinkage, and rounding must not choose.
    chosen = choices[np.isclose(scores, scores.max(), rtol=1e-9, atol=0).argmax()]
    found = problem.solve(cross / whole.n_samples, chosen)

    patterns, roots = noise @ found.spatial, np.sqrt(found.weights)
    signs = np.where(patterns.max(axis=0) >= -patterns.min(axis=0), 1, -1)
    return Filters(
        of_eeg=(residual @ found.spatial * signs * roots).reshape(-1, *patterns.shape),
        of_speech=(found.temporal * signs * roots).reshape(-1, len(FEATURES), len(signs)),
        patterns=patterns * signs,
        weights=found.weights,
        ocular=found.ocular,
        regularisation=chosen,
    )


class _Components(NamedTuple):
    spatial: np.ndarray
    temporal: np.ndarray
    weights: np.ndarray
    ocular: np.ndarray


class _Problem:
    """Regularised CCA, given the covariances of the prediction error and of the lagged speech."""

    def __init__(
        self, noise: np.ndarray, speech: np.ndarray, sfreq: float, eyes: Sequence[int]
    ) -> None:
        self._noise, self._speech, self._sfreq, self._eyes = noise, speech, sfreq, list(eyes)
        power, directions = np.linalg.eigh(noise)
        self._spatial = {
            s: directions / np.sqrt((1 - s) * power.clip(0) + s * power.mean()) for s in SHRINKAGES
        }
        spread = np.sqrt(speech.diagonal().reshape(-1, len(FEATURES)).mean(axis=0))
        lags = np.arange(len(speech) // len(FEATURES)) / sfreq
        self._temporal = {}
        for decay in DECAYS:
            expected = np.outer(np.exp(-lags / decay), 1 / np.where(spread > 0, spread, 1)).ravel()
            power, directions = np.linalg.eigh(speech * np.outer(expected, expected))
            for ridge in RIDGES:
                whitening = directions / np.sqrt(power.clip(0) + ridge)
                self._temporal[decay, ridge] = expected[:, None] * whitening

    def with_speech(self, speech: np.ndarray) -> "_Problem":
        return _Problem(self._noise, speech, self._sfreq, self._eyes)

    def solve(self, cross: np.ndarray, choice: Regularisation) -> _Components:
        left, right = self._spatial[choice.shrinkage], self._temporal[choice.decay, choice.ridge]
        whitened = left.T @ cross @ right
        power, directions = np.linalg.eigh(whitened @ whitened.T)
        power, directions = power[::-1][:N_COMPONENTS], directions[:, ::-1][:, :N_COMPONENTS]
        spatial, temporal = left @ directions, right @ whitened.T @ directions
        ocular = self._from_the_eyes(self._noise @ spatial)
        weights = np.where(ocular, 0, power.clip(0))
        temporal = temporal / np.sqrt(np.where(power > 1e-12 * power[0], power, np.inf))
        return _Components(spatial, temporal, weights / (weights.sum() or 1), ocular)

    def evidence(self, found: _Components, cross: np.ndarray, speech: np.ndarray) -> float:
        """The match in held-out EEG, in units of what noise would give."""
        spatial, temporal = found.spatial * found.weights, found.temporal
        variance = np.sum((spatial.T @ self._noise @ spatial) * (temporal.T @ speech @ temporal))
        return float(np.sum(spatial * (cross @ temporal)) / variance**0.5) if variance > 0 else 0.0

    def _from_the_eyes(self, patterns: np.ndarray) -> np.ndarray:
        sizes = np.abs(patterns)
        elsewhere = np.delete(sizes, self._eyes, axis=0)
        if not (self._eyes and len(elsewhere)):
            return np.zeros(patterns.shape[1], dtype=bool)
        return sizes[self._eyes].max(axis=0) > OCULAR * elsewhere.max(axis=0)


def _prediction_error(eeg: np.ndarray, n_channels: int) -> np.ndarray:
    """(lags * channels, channels): the filter that leaves what the past cannot predict."""
    past = eeg[n_channels:, n_channels:]
    past = past + NOISE_FLOOR * eeg.diagonal().mean() * np.eye(len(past))
    factor = linalg.cho_factor(past, overwrite_a=True, check_finite=False)
    prediction = linalg.cho_solve(factor, eeg[n_channels:, :n_channels], check_finite=False)
    return np.vstack([np.eye(n_channels), -prediction])


def _n_eeg_lags(sfreq: float) -> int:
    return max(1, round(PAST * sfreq)) + 1


def _with_past(x: np.ndarray, n_lags: int) -> np.ndarray:
    """A view of (samples, lags, columns), with zeros before the start."""
    padded = np.zeros((n_lags - 1 + len(x), x.shape[1]), np.float32)
    padded[n_lags - 1 :] = x
    return sliding_window_view(padded, n_lags, axis=0)[:, :, ::-1].swapaxes(1, 2)


def _convolved(x: np.ndarray, kernels: np.ndarray) -> np.ndarray:
    result = np.zeros((len(x), kernels.shape[2]), dtype=x.dtype)
    for lag, kernel in enumerate(kernels[: len(x)].astype(x.dtype)):
        result[lag:] += x[: len(x) - lag] @ kernel
    return result
