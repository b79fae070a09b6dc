"""Reconvolution CCA (Thielen et al.), with the envelope weighting of Scheppink et al."""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ..arrays import as_signals, correlation, each_trial
from .cca import StimulusCCA

EVENTS = ("short", "long")


def runs(code: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of ones starts, and how many samples it has."""
    padded = np.zeros(len(code) + 2, dtype=bool)
    padded[1:-1] = code
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2] - edges[::2]


def dividing_length(codes: Sequence[np.ndarray]) -> float:
    """The run length between short and long events. Runs that a trial's ends may cut are left out.

    Halfway, because a bit need not be a whole number of samples.
    """
    lengths = []
    for code in codes:
        starts, length = runs(code)
        lengths.append(length[(starts > 0) & (starts + length < len(code))])
    whole = np.concatenate(lengths)
    if len(whole) == 0:
        raise ValueError("Expected codes that switch between 0 and 1; got no whole event.")
    return float(whole.min() + whole.max()) / 2


def event_matrix(code: np.ndarray, dividing: float, weights: np.ndarray | None) -> np.ndarray:
    """(samples, 2): the onsets of short and of long events, as 1 or as the weight there."""
    starts, lengths = runs(code)
    events = np.zeros((len(code), len(EVENTS)))
    events[starts, (lengths > dividing).astype(int)] = 1 if weights is None else weights[starts]
    return events


class ReconvolutionCCA(StimulusCCA):
    """rCCA: the EEG is a sum of responses to the short and the long events of a noise code.

    Parameters
    ----------
    sfreq : float
        The rate of the EEG, the codes and the envelopes, in Hz.
    response : float
        The length of the response to one event, in seconds.

    Attributes
    ----------
    filters_, patterns_ : (channels, 1)
        The spatial filter, and how its component shows on the scalp.
    responses_ : (lags, 2, 1)
        The responses to a short and to a long event, in arbitrary units.

    Examples
    --------
    Here the first of two channels answers each rise of the attended code.

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> codes = [np.repeat(np.arange(200) % 2, rng.integers(1, 3, 200))[:240] for _ in range(4)]
    >>> rises = [np.diff(code, prepend=0) > 0 for code in codes]
    >>> eegs = [np.outer(np.roll(x, 3), [3, 0]) + rng.normal(size=(240, 2)) for x in rises]
    >>> decoder = ReconvolutionCCA(sfreq=60, response=0.1).fit(eegs[:3], codes[:3])
    >>> decoder.predict(eegs[3], candidate_codes=codes)
    3
    >>> decoder.score(eegs[3:], codes[3:]) > 0.5
    True
    """

    __metadata_request__fit: ClassVar = {"envelopes": True}
    __metadata_request__score: ClassVar = {"envelopes": True}

    def fit(
        self,
        eegs: Sequence[ArrayLike],
        codes: Sequence[ArrayLike],
        envelopes: Sequence[ArrayLike] | None = None,
    ) -> Self:
        """Learn from trials of (samples, channels), each with the code that was attended.

        A code is 0 or 1 at `sfreq`, and as long as its trial. With `envelopes`, each event is
        weighted by the sound's envelope at its onset, since a 1 in a pause is not heard.
        """
        trials = list(each_trial(eegs))
        events = self.learn_events(codes, envelopes, list(map(len, trials)))
        return self.fit_covariances(self.covariances(trials, events))

    def learn_events(
        self, codes: Sequence[ArrayLike], envelopes: Sequence[ArrayLike] | None, lengths: list[int]
    ) -> list[np.ndarray]:
        """Find which runs of the codes are long, as `fit` does. Gives each one's `event_matrix`."""
        bits, weights = _checked(codes, envelopes, lengths)
        self._dividing, self._weighted = dividing_length(bits), envelopes is not None
        pairs = zip(bits, weights, strict=True)
        return [event_matrix(code, self._dividing, weight) for code, weight in pairs]

    def predict(
        self,
        eeg: ArrayLike,
        candidate_codes: Sequence[ArrayLike],
        envelopes: Sequence[ArrayLike] | None = None,
    ) -> int:
        """The index of the candidate that fits the EEG best."""
        return int(self.decision_function(eeg, candidate_codes, envelopes).argmax())

    def decision_function(
        self,
        eeg: ArrayLike,
        candidate_codes: Sequence[ArrayLike],
        envelopes: Sequence[ArrayLike] | None = None,
    ) -> np.ndarray:
        """(candidates,): the correlation of the filtered EEG with each one's template."""
        brain = self.transform(eeg)
        templates = self._templates(candidate_codes, envelopes, len(brain))[:, :, 0]
        return correlation(brain, templates.T)

    def score(
        self,
        eegs: Sequence[ArrayLike],
        codes: Sequence[ArrayLike],
        envelopes: Sequence[ArrayLike] | None = None,
    ) -> float:
        """That correlation for each trial's attended code, averaged over trials.

        In a cross-validation, `envelopes` reach it by scikit-learn's metadata routing.
        """
        trials = list(each_trial(eegs))
        bits, weights = _checked(codes, envelopes, list(map(len, trials)))
        r = [
            self.decision_function(eeg, [code], None if weight is None else [weight])
            for eeg, code, weight in zip(trials, bits, weights, strict=True)
        ]
        return float(np.mean(r))

    def templates(
        self, codes: Sequence[ArrayLike], envelopes: Sequence[ArrayLike] | None = None
    ) -> np.ndarray:
        """(candidates, samples, 1): what `transform` would give for each code."""
        check_is_fitted(self, "filters_")
        return self._templates(codes, envelopes, np.size(codes[0]))

    def _templates(
        self, codes: Sequence[ArrayLike], envelopes: Sequence[ArrayLike] | None, length: int
    ) -> np.ndarray:
        if len(codes) == 0:
            raise ValueError("Expected at least one candidate code; got none.")
        if self._weighted != (envelopes is not None):
            wanted = "envelopes" if self._weighted else "no envelopes"
            raise ValueError(f"Expected {wanted}, as in fit.")
        bits, weights = _checked(codes, envelopes, [length] * len(codes))
        # With a zero after each, the candidates' events are found in one go.
        code, weight = (
            None if each[0] is None else np.c_[np.array(each), np.zeros(len(each))].ravel()
            for each in (bits, weights)
        )
        events = event_matrix(np.asarray(code), self._dividing, weight)
        return self._convolve(events.reshape(len(bits), length + 1, -1)[:, :-1])


def _checked(
    codes: Sequence[ArrayLike], envelopes: Sequence[ArrayLike] | None, lengths: list[int]
) -> tuple[Sequence[np.ndarray], Sequence[np.ndarray | None]]:
    bits = as_signals(codes, lengths, "codes")
    every = np.concatenate(bits)
    if len(other := np.flatnonzero((every != 0) & (every != 1))):
        index = np.searchsorted(np.cumsum(lengths), other[0], "right")
        raise ValueError(f"Expected only 0 and 1 in codes[{index}]; got {every[other[0]]}.")
    if envelopes is None:
        return bits, [None] * len(bits)
    return bits, as_signals(envelopes, lengths, "envelopes")
