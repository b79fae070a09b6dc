"""The forward model, or temporal response function (Lalor and Foxe 2010)."""

from collections.abc import Iterator, Sequence
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ...protocols.amplifier.montages import are_pins
from ..arrays import as_signals, correlation, each_trial, holds_trials
from .moments import lagged_rows

BLOCK = 2**13  # rows of the lagged envelope at a time, which bounds the memory
CANDIDATES = (1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0)
INNER_FOLDS = 5


class ForwardModel(BaseEstimator):
    """The temporal response function: each EEG channel, as the speech envelope through a filter.

    Parameters
    ----------
    sfreq : float
        The rate of the envelopes and of the EEG, in Hz.
    tmin, tmax : float
        The first and the last lag of the EEG behind the sound, in seconds. An envelope counts as
        zero beyond its trial's ends, so remove its offset first.
    ridge : "cv" or float
        The regularisation, as a multiple of the envelope's variance. More gives a smoother and
        smaller response. "cv" chooses it by cross-validation inside the training trials. Give one
        number to all models whose responses are to be compared.

    Attributes
    ----------
    coef_ : (lags, channels)
        The response to one sample of the envelope, in the EEG's unit for each unit of it.
    times_ : (lags,)
        In seconds.
    intercept_ : (channels,)
    ridge_ : float
        The amount that was used.

    Examples
    --------
    Here Cz follows the envelope by 0.125 s.

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> envelopes = [rng.normal(size=640) for _ in range(4)]
    >>> eegs = [np.outer(np.roll(x, 8), [1, 0]) + rng.normal(size=(640, 2)) for x in envelopes]
    >>> model = ForwardModel(sfreq=64, tmin=-0.1, tmax=0.4).fit(envelopes, eegs)
    >>> model.coef_.shape
    (33, 2)
    >>> channel, latency = model.to_evoked(["Cz", "Oz"]).get_peak()
    >>> channel, float(latency)
    ('Cz', 0.125)
    """

    def __init__(
        self, sfreq: float, tmin: float = -0.1, tmax: float = 0.4, ridge: str | float = "cv"
    ) -> None:
        self.sfreq = sfreq
        self.tmin = tmin
        self.tmax = tmax
        self.ridge = ridge

    def fit(self, envelopes: Sequence[ArrayLike], eegs: Sequence[ArrayLike]) -> Self:
        """Learn from each trial's (samples,) envelope, and its EEG of (samples, channels)."""
        is_valid = self.ridge == "cv" if isinstance(self.ridge, str) else self.ridge >= 0
        if not (self.sfreq > 0 and self.tmin <= self.tmax and is_valid):
            raise ValueError(
                'Expected sfreq > 0, tmin <= tmax, and ridge "cv" or at least 0; got '
                f"sfreq={self.sfreq}, tmin={self.tmin}, tmax={self.tmax}, ridge={self.ridge}."
            )
        lags = range(round(self.tmin * self.sfreq), round(self.tmax * self.sfreq) + 1)
        trials = list(each_trial(eegs))
        signals = as_signals(envelopes, list(map(len, trials)), "envelopes")
        if np.ptp(np.concatenate(signals, dtype=float)) == 0:
            raise ValueError("Expected the envelopes to vary; they are constant.")
        sums = _sums_by_fold(signals, trials, lags)
        self.ridge_ = _best_ridge(sums) if self.ridge == "cv" else float(self.ridge)
        total = sums.sum(axis=0)
        self.coef_ = ridge_regression(*_covariances(total), self.ridge_)
        lagged_mean, eeg_mean = np.split(total[0, 1:] / total[0, 0], [len(lags)])
        self.intercept_ = eeg_mean - lagged_mean @ self.coef_
        self.times_ = np.array(lags) / self.sfreq
        self._lags = lags
        return self

    def predict(self, envelope: ArrayLike) -> Any:
        """EEG of (samples, channels) from a (samples,) envelope. For a list of trials, a list."""
        check_is_fitted(self, "coef_")
        if holds_trials(envelope, dimensions=1):
            return [self.predict(trial) for trial in cast(Sequence[ArrayLike], envelope)]
        (signal,) = as_signals([envelope], [max(1, np.size(envelope))], "envelopes")
        blocks = [lagged @ self.coef_ for _, lagged in _lagged_blocks(signal, self._lags)]
        return np.vstack(blocks) + self.intercept_

    def score(self, envelopes: Sequence[ArrayLike], eegs: Sequence[ArrayLike]) -> float:
        """Pearson's r between predicted and real EEG, averaged over channels and trials."""
        check_is_fitted(self, "coef_")
        trials = list(each_trial(eegs, len(self.intercept_)))
        signals = as_signals(envelopes, list(map(len, trials)), "envelopes")
        pairs = zip(map(self.predict, signals), trials, strict=True)
        return float(np.mean([correlation(*pair) for pair in pairs]))

    def to_evoked(self, channels: Sequence[str] | None = None, scale: float = 1.0) -> Any:
        """The response as an `mne.Evoked`, with the electrodes' places where names give them.

        Parameters
        ----------
        channels : list of str, optional
            Their names. Without them, the channels are numbered from 1.
        scale : float
            What `coef_` is multiplied by. MNE expects volts, so give 1e-6 for EEG in microvolts.
        """
        import mne

        check_is_fitted(self, "coef_")
        n_channels = len(self.intercept_)
        names = [str(n + 1) for n in range(n_channels)] if channels is None else list(channels)
        if len(names) != n_channels:
            raise ValueError(f"Expected {n_channels} channel names; got {len(names)}.")
        info = mne.create_info(names, self.sfreq, "eeg")
        montage = mne.channels.make_standard_montage("spherical_1005")
        placed = {name.lower() for name in montage.ch_names} & {name.lower() for name in names}
        if placed and not are_pins(names):
            info.set_montage(montage, match_case=False, on_missing="ignore")
        return mne.EvokedArray(scale * self.coef_.T, info, self.times_[0], comment="TRF")


def ridge_regression(ss: np.ndarray, sx: np.ndarray, ridge: float) -> np.ndarray:
    """From a lagged stimulus's covariance with itself and with the EEG, to (lags, channels).

    `ridge` is a multiple of the mean variance of those columns that vary.
    """
    variances = ss.diagonal()
    penalty = ridge * variances[variances > 0].mean() if (variances > 0).any() else 0.0
    return np.linalg.lstsq(ss + penalty * np.eye(len(ss)), sx)[0]


def _sums_by_fold(
    envelopes: Sequence[np.ndarray], eegs: Sequence[np.ndarray], lags: range
) -> np.ndarray:
    """(folds, 1 + lags, 1 + lags + channels): the products of [1, lagged] with [1, lagged, EEG].

    The folds are equal parts in time, of all trials end to end.
    """
    sums = np.zeros((INNER_FOLDS, 1 + len(lags), 1 + len(lags) + eegs[0].shape[1]))
    n_samples, before = sum(map(len, eegs)), 0
    for envelope, eeg in zip(envelopes, eegs, strict=True):
        for rows, lagged in _lagged_blocks(envelope, lags):
            columns = np.column_stack([np.ones(len(rows)), lagged, eeg[rows]])
            folds = (before + rows) * INNER_FOLDS // n_samples
            for fold in np.unique(folds):
                own = columns[folds == fold]
                sums[fold] += own[:, : 1 + len(lags)].T @ own
        before += len(eeg)
    return sums


def _covariances(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the lagged envelope with itself, and with the EEG. They are not divided by the count."""
    centred = sums[1:, 1:] - np.outer(sums[1:, 0], sums[0, 1:]) / max(1, sums[0, 0])
    return centred[:, : len(centred)], centred[:, len(centred) :]


def _best_ridge(sums: np.ndarray) -> float:
    """The one that leaves the least squared error in the held-out folds."""
    errors = np.zeros(len(CANDIDATES))
    for held_out in sums:
        train, (ss, sx) = _covariances(sums.sum(axis=0) - held_out), _covariances(held_out)
        for index, ridge in enumerate(CANDIDATES):
            weights = ridge_regression(*train, ridge)
            errors[index] += np.sum(weights * (ss @ weights - 2 * sx))
    return CANDIDATES[errors.argmin()]


def _lagged_blocks(envelope: np.ndarray, lags: range) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Some samples t, and for each a row that holds envelope[t - lag] for every lag."""
    earlier = range(-lags[0], -lags[-1] - 1, -1)
    for start in range(0, len(envelope), BLOCK):
        rows = np.arange(start, min(len(envelope), start + BLOCK))
        yield rows, lagged_rows(envelope[:, None], rows, earlier)
