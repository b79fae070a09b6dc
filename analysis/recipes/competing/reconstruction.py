"""Reconstruct each trial's attended envelope by a decoder that has not seen that trial."""

from collections.abc import Sequence

import numpy as np

from ....protocols.analysis_settings import BackwardAnalysis
from ...decoders.attention import KUL, Emission, fit_emission
from ...decoders.backward import BackwardDecoder
from ...decoders.folds import Folds
from ...evaluation.decisions import UNUSABLE, decide
from ...evaluation.following import WINDOW
from ...threads import in_threads
from ..lab_decoders import LabDecoder
from .eeg import PreparedTrial

LONE_TRIAL_FOLDS = 5


def unit_power(x: np.ndarray) -> np.ndarray:
    """Lest a restless trial, or a file in other units, rule the training. No r depends on it."""
    return x / (x.std() or 1)


def attended_envelope(trial: PreparedTrial) -> np.ndarray:
    """Zeros keep lost samples out of the training."""
    attended = trial.envelopes[np.arange(len(trial.attended)), trial.attended]
    return np.where(trial.attended == UNUSABLE, 0, attended)


def by_backward_decoder(
    eegs: Sequence[np.ndarray],
    trials: Sequence[PreparedTrial],
    sfreq: float,
    settings: BackwardAnalysis,
    follow: bool,
) -> tuple[list[np.ndarray], list[Emission]]:
    """With `follow`, each trial also gets an emission model that has not seen it."""
    decoder = BackwardDecoder(sfreq, *settings.lags, shrinkage=settings.shrinkage)
    goals, n = [unit_power(attended_envelope(trial)) for trial in trials], len(trials)
    if n == 1:
        return [np.concatenate(decoder.leave_one_out(*_parts(eegs[0], goals[0])))], [KUL]
    folds = Folds(eegs, goals, decoder.lag_range(), settings.shrinkage)
    # A trial's emission model comes from its neighbours, each held out together with it.
    pairs = [(one, (one + 1) % n) for one in range(n if follow and n > 2 else 0)]
    weights = folds.each_without([*((index,) for index in range(n)), *pairs])
    rebuilt = in_threads(lambda index: weights[index].reconstruct(eegs[index]), range(n))

    def neighbours(tested: int) -> list[tuple[np.ndarray, int]]:
        windows = []
        for pair, own in zip(pairs, weights[n:], strict=True):
            if tested not in pair:
                continue
            (known,) = set(pair) - {tested}
            trial, envelope = trials[known], own.reconstruct(eegs[known])
            found = decide(envelope, trial.envelopes, trial.attended, round(WINDOW * sfreq))
            windows += [(window.r, window.attended) for window in found]
        return windows

    windows = in_threads(neighbours, range(n))
    return rebuilt, [fit_emission(each) for each in windows]


def by_lab_decoder(
    decoder: LabDecoder, eegs: Sequence[np.ndarray], trials: Sequence[PreparedTrial], sfreq: float
) -> list[np.ndarray]:
    """In the same folds, and from the same arrays."""
    goals = [unit_power(attended_envelope(trial)) for trial in trials]
    if len(trials) == 1:
        eegs, goals = _parts(eegs[0], goals[0])
    rebuilt = []
    for tested in range(len(eegs)):
        reconstruct = decoder.fit(sfreq, eegs, goals, tested)
        rebuilt.append(reconstruct(eegs[tested]))
    return [np.concatenate(rebuilt)] if len(trials) == 1 else rebuilt


def _parts(eeg: np.ndarray, goal: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """A lone trial is held out a part at a time."""
    return np.array_split(eeg, LONE_TRIAL_FOLDS), np.array_split(goal, LONE_TRIAL_FOLDS)
