"""Apply the backward decoder, the hidden Markov model and a lab's decoders to the same trials."""

from collections.abc import Sequence
from contextlib import closing

import numpy as np

from ...evaluation.decisions import UNUSABLE, starts
from ...evaluation.gating import GatingWindow, gating_window
from ...evaluation.response_lag import displaced_trials
from ...evaluation.responses import ResponseRegression, shifted_null, standardised
from ...execution.tasks import Advance
from ...io.arrays_on_disk import ArraysOnDisk
from ..lab_decoders import LabDecoder
from ..labelling import MISMATCH_NOTE, SHIFTED
from .eeg import PreparedTrial, Preprocessing
from .reconstruction import (
    LONE_TRIAL_FOLDS,
    attended_envelope,
    by_backward_decoder,
    by_lab_decoder,
    unit_power,
)
from .result import BACKWARD, FOLLOWING
from .scoring import follow, score


def apply_methods(
    preprocessing: Preprocessing,
    methods: Sequence[str],
    decoders: Sequence[LabDecoder],
    progress: Advance,
) -> None:
    """Fill the preprocessing's result. Our methods keep one trial's EEG in memory at a time."""
    result, trials, settings = preprocessing.result, preprocessing.trials, preprocessing.settings
    has_lone_talker = any(SHIFTED in trial.targets for trial in trials)
    gate = _gating_window(trials, settings.windows, result.sfreq) if methods else None
    responses, entropies = ResponseRegression(result.sfreq), []
    result.split = result.split if len(trials) > 1 else "chronological"
    with closing(ArraysOnDisk()) as eegs:
        for trial, wide in preprocessing.without_blinks():
            if gate:
                entropies += preprocessing.entropies(wide, trial, gate)
            eeg = preprocessing.band_passed(wide)
            eeg[trial.attended == UNUSABLE] = 0
            eegs.append(eeg := unit_power(eeg))
            if methods:
                responses.add(eeg, *_attended_and_ignored(trial))
            progress(0.75 * len(eegs) / len(trials))
        if methods:
            result.responses = responses.solve(preprocessing.channels)
            _apply_ours(preprocessing, eegs, [name for name in methods if name in FOLLOWING])
        for decoder in decoders:
            rebuilt = by_lab_decoder(decoder, eegs, trials, result.sfreq)
            score(result, decoder.name, trials, rebuilt, settings.windows)

    if has_lone_talker:
        result.notes.append(MISMATCH_NOTE)
    else:
        gated = [decision for decision in result.decisions if decision.window_s == gate]
        for each, entropy in zip(gated, entropies, strict=True):
            facts = each.window_s, len(each.r), each.right, max(each.r.values()), entropy
            result.gating_windows.append(GatingWindow(result.participant, *facts))
    if len(trials) == 1:
        result.notes.append(
            f"There is one trial, so it is split into {LONE_TRIAL_FOLDS} folds in time."
        )
    elif decoders and _share_stimuli(trials):
        result.notes.append(
            "A stimulus occurs in both training and test trials, so a flexible decoder can learn "
            "the speech by heart, and score with no EEG."
        )


def _apply_ours(
    preprocessing: Preprocessing, eegs: Sequence[np.ndarray], following: Sequence[str]
) -> None:
    result, trials, settings = preprocessing.result, preprocessing.trials, preprocessing.settings
    rebuilt, emissions = by_backward_decoder(eegs, trials, result.sfreq, settings, bool(following))
    pairs = list(zip(rebuilt, map(attended_envelope, trials), strict=True))
    result.null = shifted_null(BACKWARD, pairs)
    result.displaced = {trials[at].name: lag for at, lag in displaced_trials(pairs, result.sfreq)}
    result.decisions = score(result, BACKWARD, trials, rebuilt, settings.windows)
    for method in following:
        for trial, envelope, emission in zip(trials, rebuilt, emissions, strict=True):
            follow(result, method, trial, envelope, emission)


def _gating_window(
    trials: Sequence[PreparedTrial], windows: Sequence[float], sfreq: float
) -> float | None:
    counts = {w: sum(len(starts(t.attended, round(w * sfreq))) for t in trials) for w in windows}
    return gating_window(counts)


def _attended_and_ignored(trial: PreparedTrial) -> tuple[np.ndarray, np.ndarray]:
    """The attended envelope, and the sum of the others that really played."""
    envelopes = standardised(trial.envelopes)
    envelopes[:, np.array(trial.targets) == SHIFTED] = 0
    envelopes[trial.attended == UNUSABLE] = 0
    attended = envelopes[np.arange(len(envelopes)), trial.attended]
    return attended, envelopes.sum(axis=1) - attended


def _share_stimuli(trials: Sequence[PreparedTrial]) -> bool:
    heard = [name for trial in trials for name in trial.stimuli]
    return len(set(heard)) < len(heard)
