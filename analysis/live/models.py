"""The two methods that can run live. Each learns from whole trials, and scores the last second."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import standardised, window_correlations
from ..decoders.ridge import Weights
from ..decoders.whitened import Filters
from ..evaluation.decoder import Decoder
from ..evaluation.splitters import ByTrial
from ..methods.backward import Backward
from ..methods.best.decoder import Whitened, features_of
from ..preprocessing import filters
from ..preprocessing.choices import Filtering, Preprocessing
from ..trials import UNUSABLE, TrialData

SFREQ = 64
LAGS = range(SFREQ // 4 + 1)
NARROW, BROAD = (1, 9, 4), (0.5, 20, 8)

Scores = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From EEG and speech that both end now, to (targets,). The EEG holds a second and the `LAGS`."""


class LiveMethod(NamedTuple):
    band: tuple[float, float, int]
    """As `filters.causal` takes it."""
    speech: Callable[[np.ndarray], np.ndarray]
    """From a trial's (samples, targets) envelopes, to what its `Scores` take."""
    train: Callable[[Sequence[TrialData]], tuple[Decoder, Scores]]
    """A decoder that can be evaluated, and the scores of one that has learnt from all trials."""

    @property
    def preprocessing(self) -> Preprocessing:
        return Preprocessing(
            Filtering(filters.causal_filter, self.band, SFREQ), dead_channels="kept"
        )


def _through_the_eeg_s_filter(envelopes: np.ndarray) -> np.ndarray:
    """So that its delay cancels."""
    return filters.causal(envelopes.T, SFREQ, NARROW).T.astype(np.float32)


def _train_backward(trials: Sequence[TrialData]) -> tuple[Decoder, Scores]:
    given = [
        replace(
            trial,
            samples=trial.eeg * (trial.label != UNUSABLE)[:, None],
            features={
                "envelope": standardised(_through_the_eeg_s_filter(trial.features["envelope"]))
            },
        )
        for trial in trials
    ]
    decoder = Backward(ByTrial().split(given), lags=(0, LAGS[-1] / SFREQ))
    (weights,) = decoder.weights([decoder.split.holding_out()])
    return decoder, partial(_backward_scores, weights)


def _backward_scores(weights: Weights, eeg: np.ndarray, speech: np.ndarray) -> np.ndarray:
    answered = speech[-len(eeg) :][:SFREQ, :, None]
    return _correlations(weights.reconstruct(eeg)[:SFREQ, None], answered)


def _train_whitened(trials: Sequence[TrialData]) -> tuple[Decoder, Scores]:
    """It looks only at the past of EEG and speech, so it needs no change."""
    decoder = Whitened(ByTrial().split(trials), rereference=False)
    fitted = decoder.filters(decoder.split.holding_out())
    assert fitted is not None
    return decoder, partial(_whitened_scores, fitted)


def _whitened_scores(fitted: Filters, eeg: np.ndarray, speech: np.ndarray) -> np.ndarray:
    templates = fitted.templates(speech[-2 * SFREQ :])
    return _correlations(fitted.transform(eeg)[-SFREQ:], templates[-SFREQ:])


def _correlations(brain: np.ndarray, speech: np.ndarray) -> np.ndarray:
    return window_correlations(brain, speech, np.array([0]), np.array([SFREQ]))[0]


MODELS = {
    "backward": LiveMethod(NARROW, _through_the_eeg_s_filter, _train_backward),
    "best": LiveMethod(BROAD, features_of, _train_whitened),
}
