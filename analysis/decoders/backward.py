"""The linear backward decoder (O'Sullivan et al. 2015, Biesmans et al. 2017)."""

from collections.abc import Sequence
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ..arrays import as_eeg, as_signals, correlation, each_trial, holds_trials
from .ridge import RidgeSolver


class BackwardDecoder(BaseEstimator):
    """Reconstructs the speech envelope from the EEG that follows it, by least squares.

    Parameters
    ----------
    sfreq : float
        The rate of the EEG and of the envelopes, in Hz.
    tmin, tmax : float
        The first and the last lag of the EEG behind the sound, in seconds. EEG beyond a trial's
        ends counts as zero, so remove its offset first.
    shrinkage : "ledoit-wolf", "cv" or float
        A number s from 0 to 1 replaces the EEG's covariance C by (1 - s) C + s mean(diag(C)) I.
        "cv" chooses s by cross-validation inside the training trials.

    Attributes
    ----------
    coef_ : (lags, channels)
        What the EEG is multiplied by. These weights also cancel noise, so do not interpret them.
    patterns_ : (lags, channels)
        The activation patterns (Haufe et al. 2014): how the reconstructed envelope shows in the
        EEG, in the EEG's unit for each unit of it. Plot these.
    intercept_ : float
    lags_ : (lags,)
        In seconds.
    shrinkage_ : float
        The amount that was used.

    Examples
    --------
    Here the first of two channels follows the envelope by 0.125 s.

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> envelopes = [rng.normal(size=640) for _ in range(4)]
    >>> eegs = [np.outer(np.roll(x, 8), [1, 0]) + rng.normal(size=(640, 2)) for x in envelopes]
    >>> decoder = BackwardDecoder(sfreq=64).fit(eegs[:3], envelopes[:3])
    >>> decoder.predict(eegs[3]).shape
    (640,)
    >>> round(decoder.score(eegs[3:], envelopes[3:]), 1)
    0.7
    >>> float(decoder.lags_[decoder.patterns_[:, 0].argmax()])
    0.125
    """

    def __init__(
        self,
        sfreq: float,
        tmin: float = 0.0,
        tmax: float = 0.25,
        shrinkage: str | float = "ledoit-wolf",
    ) -> None:
        self.sfreq = sfreq
        self.tmin = tmin
        self.tmax = tmax
        self.shrinkage = shrinkage

    def fit(self, eegs: Sequence[ArrayLike], envelopes: Sequence[ArrayLike]) -> Self:
        """Learn from trials of (samples, channels), each with its attended (samples,) envelope."""
        solver = RidgeSolver(eegs, envelopes, self.lag_range(), self.shrinkage)
        self._weights, regression = solver.fit()
        self.coef_, self.intercept_, lags, self.shrinkage_ = self._weights
        self.patterns_ = regression.patterns(self.coef_.ravel()).reshape(self.coef_.shape)
        self.lags_ = np.array(lags) / self.sfreq
        return self

    def predict(self, eeg: ArrayLike) -> Any:
        """The (samples,) envelope from EEG of (samples, channels). For a list of trials, a list."""
        check_is_fitted(self, "coef_")
        if holds_trials(eeg, dimensions=2):
            return [self.predict(trial) for trial in cast(Sequence[ArrayLike], eeg)]
        return self._weights.reconstruct(as_eeg(eeg, "eeg", self.coef_.shape[1]))

    def score(self, eegs: Sequence[ArrayLike], envelopes: Sequence[ArrayLike]) -> float:
        """Pearson's r between a trial's reconstruction and its envelope, averaged over trials."""
        rebuilt = [self.predict(eeg) for eeg in each_trial(eegs)]
        signals = as_signals(envelopes, list(map(len, rebuilt)), "envelopes")
        return float(np.mean([correlation(*pair) for pair in zip(rebuilt, signals, strict=True)]))

    def leave_one_out(
        self, eegs: Sequence[ArrayLike], envelopes: Sequence[ArrayLike]
    ) -> list[np.ndarray]:
        """Each trial's envelope, reconstructed from all the others. The decoder stays as it is."""
        if len(eegs) < 2:
            raise ValueError(f"Expected at least two trials; got {len(eegs)}.")
        return RidgeSolver(eegs, envelopes, self.lag_range(), self.shrinkage).leave_one_out()

    def lag_range(self) -> range:
        """The lags in samples, once the parameters are checked."""
        if not (self.sfreq > 0 and self.tmin <= self.tmax):
            raise ValueError(
                "Expected sfreq > 0 and tmin <= tmax; "
                f"got sfreq={self.sfreq}, tmin={self.tmin}, tmax={self.tmax}."
            )
        amount = self.shrinkage
        if not (amount in ("ledoit-wolf", "cv") if isinstance(amount, str) else 0 <= amount <= 1):
            raise ValueError(
                f'Expected shrinkage "ledoit-wolf", "cv" or a number from 0 to 1; got {amount!r}.'
            )
        return range(round(self.tmin * self.sfreq), round(self.tmax * self.sfreq) + 1)
