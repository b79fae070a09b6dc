"""The forward model, or temporal response function (Lalor and Foxe 2010)."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ...protocols.amplifier.montages import are_pins
from ..arrays import as_features, correlation, each_trial, holds_trials
from .banded import RidgeSearch, solve
from .forward_sums import ForwardSums, centred, lagged_features, sums_of, total_of

BLOCK = 2**11  # rows of the lagged features at a time, which bounds the memory
INNER_FOLDS = 5


class ForwardModel(BaseEstimator):
    """Temporal response functions: each EEG channel, as features of the speech through filters.

    Parameters
    ----------
    sfreq : float
        The rate of the features and of the EEG, in Hz.
    tmin, tmax : float
        The first and the last lag of the EEG behind the sound, in seconds. A feature counts as
        zero beyond its trial's ends, so remove its offset first.
    ridge : "cv", float or dict
        The regularisation, as a multiple of each feature's variance. More gives a smoother and
        smaller response. "cv" chooses it by cross-validation inside the training trials. A dict
        has a number for each group. Give the same numbers to all models whose responses are to be
        compared.
    groups : list, optional
        A name for each feature. Features of one name share a ridge, as a spectrogram's bands
        should. Without names, all share one.

    Attributes
    ----------
    coef_ : (lags, features, channels)
        The response to one sample of each feature, in the EEG's unit for each unit of it. For
        envelopes of (samples,), it is (lags, channels).
    times_ : (lags,)
        In seconds.
    intercept_ : (channels,)
    ridge_ : float or dict
        The amount that was used, for each of the `groups` if there are any.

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

    A second feature, to which nothing responds, gets a far larger ridge:

    >>> features = [np.column_stack([x, rng.normal(size=640)]) for x in envelopes]
    >>> model = ForwardModel(64, 0, 0.5, groups=["envelope", "other"]).fit(features, eegs)
    >>> model.coef_.shape, model.ridge_["other"] > 10 * model.ridge_["envelope"]
    ((33, 2, 2), True)
    >>> model.to_evoked(["Cz", "Oz"], feature="envelope").comment
    'envelope'
    """

    def __init__(
        self,
        sfreq: float,
        tmin: float = -0.1,
        tmax: float = 0.4,
        ridge: str | float | Mapping[Hashable, float] = "cv",
        groups: Sequence[Hashable] | None = None,
    ) -> None:
        self.sfreq = sfreq
        self.tmin = tmin
        self.tmax = tmax
        self.ridge = ridge
        self.groups = groups

    def fit(self, envelopes: Sequence[ArrayLike], eegs: Sequence[ArrayLike]) -> Self:
        """Learn from each trial's envelope or (samples, features), and its (samples, channels)."""
        names: list[Hashable] = [None] if self.groups is None else list(dict.fromkeys(self.groups))
        ridges = self._given_ridges(names)
        lags = range(round(self.tmin * self.sfreq), round(self.tmax * self.sfreq) + 1)
        trials = list(each_trial(eegs))
        features = as_features(envelopes, list(map(len, trials)))
        extremes = np.vstack([end for x in features for end in (x.min(axis=0), x.max(axis=0))])
        if (extremes == extremes[0]).all():
            raise ValueError("Expected the envelopes to vary; they are constant.")
        n_features = extremes.shape[1]
        groups = [0] * n_features if self.groups is None else list(map(names.index, self.groups))
        if len(groups) != n_features:
            raise ValueError(
                f"Expected a group for each of {n_features} features; got {len(groups)}."
            )

        parts = _sums_in_time(features, trials, lags)
        ridges = ridges or RidgeSearch(parts, groups).best(range(len(parts)))
        total = total_of(parts)
        weights = solve(centred(total), np.array(ridges)[groups])
        shape = (len(lags), n_features) if np.ndim(envelopes[0]) == 2 else (len(lags),)
        self.coef_ = weights.reshape(*shape, -1)
        self.intercept_ = (total.x - total.s @ weights) / total.n
        self.times_ = np.array(lags) / self.sfreq
        self.ridge_ = ridges[0] if self.groups is None else dict(zip(names, ridges, strict=True))
        self._lags = lags
        self._n_features = n_features
        return self

    def predict(self, envelope: ArrayLike) -> Any:
        """EEG of (samples, channels) from a trial's features. For a list of trials, a list."""
        check_is_fitted(self, "coef_")
        if holds_trials(envelope, dimensions=1 if self._n_features == 1 else 2):
            return [self.predict(trial) for trial in cast(Sequence[ArrayLike], envelope)]
        n_samples = max(1, len(np.atleast_1d(envelope)))
        (features,) = as_features([envelope], [n_samples], self._n_features)
        weights = self.coef_.reshape(-1, len(self.intercept_))
        blocks = np.split(np.arange(n_samples), range(BLOCK, n_samples, BLOCK))
        eeg = np.vstack([lagged_features(features, rows, self._lags) @ weights for rows in blocks])
        return eeg + self.intercept_

    def score(self, envelopes: Sequence[ArrayLike], eegs: Sequence[ArrayLike]) -> float:
        """Pearson's r between predicted and real EEG, averaged over channels and trials."""
        check_is_fitted(self, "coef_")
        trials = list(each_trial(eegs, len(self.intercept_)))
        features = as_features(envelopes, list(map(len, trials)), self._n_features)
        pairs = zip(map(self.predict, features), trials, strict=True)
        return float(np.mean([correlation(*pair) for pair in pairs]))

    def to_evoked(
        self,
        channels: Sequence[str] | None = None,
        scale: float = 1.0,
        feature: Hashable | None = None,
    ) -> Any:
        """The response as an `mne.Evoked`, with the electrodes' places where names give them.

        Parameters
        ----------
        channels : list of str, optional
            Their names. Without them, the channels are numbered from 1.
        scale : float
            What `coef_` is multiplied by. MNE expects volts, so give 1e-6 for EEG in microvolts.
        feature : int or str, optional
            A feature's column, or the name of a group, whose responses are added up. Without one,
            a model of several features gives a list with an `Evoked` for each.
        """
        import mne

        check_is_fitted(self, "coef_")
        if feature is None and self._n_features > 1:
            return [self.to_evoked(channels, scale, n) for n in range(self._n_features)]
        n_channels = len(self.intercept_)
        names = [str(n + 1) for n in range(n_channels)] if channels is None else list(channels)
        if len(names) != n_channels:
            raise ValueError(f"Expected {n_channels} channel names; got {len(names)}.")
        info = mne.create_info(names, self.sfreq, "eeg")
        montage = mne.channels.make_standard_montage("spherical_1005")
        placed = {name.lower() for name in montage.ch_names} & {name.lower() for name in names}
        if placed and not are_pins(names):
            info.set_montage(montage, match_case=False, on_missing="ignore")
        by_feature = self.coef_.reshape(len(self.times_), -1, n_channels)
        response = by_feature[:, self._columns_of(feature)].sum(axis=1)
        comment = "TRF" if feature is None else str(feature)
        return mne.EvokedArray(scale * response.T, info, self.times_[0], comment=comment)

    def _columns_of(self, feature: Hashable | None) -> list[int]:
        columns = range(self._n_features)
        if feature is None or (isinstance(feature, int | np.integer) and feature in columns):
            return [int(feature or 0)]
        groups = [] if self.groups is None else list(self.groups)
        if feature not in groups:
            raise ValueError(f"Expected a column below {len(columns)} or a group; got {feature!r}.")
        return [column for column in columns if groups[column] == feature]

    def _given_ridges(self, names: Sequence[Hashable]) -> tuple[float, ...]:
        """Empty if they are to be chosen."""
        ridge = self.ridge
        if isinstance(ridge, str):
            ridges = () if ridge == "cv" else (np.nan,)
        elif isinstance(ridge, Mapping):
            ridges = tuple(float(ridge.get(name, np.nan)) for name in names)
        else:
            ridges = (float(ridge),) * len(names)
        if not (self.sfreq > 0 and self.tmin <= self.tmax and all(x >= 0 for x in ridges)):
            raise ValueError(
                'Expected sfreq > 0, tmin <= tmax, and ridge "cv" or at least 0 for each group; '
                f"got sfreq={self.sfreq}, tmin={self.tmin}, tmax={self.tmax}, ridge={self.ridge}."
            )
        return ridges


def _sums_in_time(
    features: Sequence[np.ndarray], eegs: Sequence[np.ndarray], lags: range
) -> list[ForwardSums]:
    """Of equal parts of all trials, end to end."""
    firsts = np.cumsum([0, *map(len, eegs)])
    borders = np.unique(-(-np.arange(INNER_FOLDS + 1) * firsts[-1] // INNER_FOLDS))
    parts = []
    for start, stop in pairwise(borders):
        stretches = []
        for own, eeg, first in zip(features, eegs, firsts, strict=False):
            rows = slice(max(0, start - first), max(0, stop - first))
            if len(eeg[rows]):
                stretches.append(sums_of(own, eeg[rows], rows.start, lags))
        parts.append(total_of(stretches))
    return parts
