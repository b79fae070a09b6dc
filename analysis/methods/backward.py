"""The backward decoder as Van de Ryck et al. apply it, for any trials with candidate envelopes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...protocols.analysis_settings import BackwardAnalysis
from ..arrays import standard_deviation
from ..decoders.backward import BackwardDecoder
from ..decoders.ridge import RidgeSolver, Weights
from ..evaluation.decoder import Decoder, Model, Tracks
from ..evaluation.evaluate import Evaluation
from ..evaluation.splitters import ByTrial, Fold, Part, Split
from ..evaluation.windows import lay_windows
from ..features.entropy import mean_entropies
from ..preprocessing.choices import Preprocessing, against_drift
from ..preprocessing.prepare import Prepared
from ..results import Result
from ..statistics.gating import gating_window
from ..statistics.responses import null_p
from ..trials import UNUSABLE, Span, TrialData, runs_of_labels
from .following import follow
from .lab import LabDecoder
from .method import MISMATCH_NOTE, Advance, Method, Ways
from .responses import displacement_warnings, reconstructions, responses_and_null

BACKWARD = "backward"
SLOWEST_FOR_ENTROPY = 90


class Backward(Decoder):
    """Each part is summed up once, and all folds are solved together."""

    def __init__(
        self, split: Split, lags: tuple[float, float], shrinkage: str | float = "ledoit-wolf"
    ) -> None:
        super().__init__(split)
        self._filled = [index for index, part in enumerate(split.parts) if part]
        parts = [split.parts[index] for index in self._filled]
        goals = [np.concatenate([span.attended for span in part]) for part in parts]
        lag_range = BackwardDecoder(split.trials[0].sfreq, *lags, shrinkage).lag_range()
        # Where windows run across the folds' borders, the lags do too.
        self._reaches_on = all(piece == piece.trial.whole for piece in split.pieces)
        self._solver = RidgeSolver(_JoinedEegs(parts), goals, lag_range, shrinkage)

    def weights(self, folds: Sequence[Fold]) -> list[Weights]:
        return self._solver.each_of(np.array([np.isin(self._filled, f.train) for f in folds]))

    def fit(self, fold: Fold) -> Model | None:
        return self.fit_folds([fold])(fold)

    def fit_folds(self, folds: Sequence[Fold]) -> Callable[[Fold], Model | None]:
        weights = dict(zip(folds, self.weights(folds), strict=True)) if folds else {}
        return lambda fold: Model(partial(self._tracks, weights[fold]))

    def _tracks(self, weights: Weights, span: Span) -> Tracks:
        wider = span
        if self._reaches_on:
            start = max(0, span.start + min(0, weights.lags[0]))
            wider = Span(span.trial, start, span.stop + max(0, weights.lags[-1]))
        rebuilt = weights.reconstruct(wider.eeg)[span.start - wider.start :][: span.size]
        return Tracks.of_reconstruction(rebuilt, span)


class _JoinedEegs(Sequence[np.ndarray]):
    """Of each part. It is read when it is asked for."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = parts

    def __len__(self) -> int:
        return len(self._parts)

    def __getitem__(self, index: Any) -> Any:
        return np.concatenate([span.eeg for span in self._parts[index]])


def backward_preprocessing(settings: BackwardAnalysis) -> Preprocessing:
    return Preprocessing(
        against_drift(settings.band[0]),
        wiener="blinks" if settings.remove_blinks else "",
        reference="average",
        band=settings.band,
        normalise=of_unit_power,
    )


def of_unit_power(trial: TrialData) -> TrialData:
    """Lest a restless trial, or a file in other units, rule the training. No r depends on it.

    Zeros keep the samples with no label out of it.
    """
    eeg = trial.eeg
    eeg[trial.label == UNUSABLE] = 0
    eeg /= (size := standard_deviation(eeg) or 1)
    envelopes = trial.features["envelope"] / (trial.attended.std() or 1)
    return replace(trial, samples=eeg, features={"envelope": envelopes}, microvolts=size)


def backward_method(
    settings: BackwardAnalysis, following: Sequence[str] = (), expects_tracking: bool = False
) -> Method:
    """`following` names hidden Markov models. With `expects_tracking`, a lack of it gets a note."""
    preprocessing = backward_preprocessing(settings)
    for_entropy = Preprocessing(
        preprocessing.filtering,
        wiener=preprocessing.wiener,
        reference="Cz",
        entropy_channels_only=True,
        sfreq=preprocessing.filtering.sfreq,
        features=(),
    )
    alpha = settings.alpha if expects_tracking else None
    return Method(
        name=BACKWARD,
        preprocessing=preprocessing,
        splitter=ByTrial(),
        decoder=partial(Backward, lags=settings.lags, shrinkage=settings.shrinkage),
        windows=settings.windows,
        run=partial(_run, following=following, alpha=alpha),
        also=[for_entropy],
        facts=(settings, following, expects_tracking),
    )


def in_its_place(method: Method, lab: LabDecoder) -> Method:
    """A lab's decoder, with the same trials, folds and windows."""
    return replace(
        method, name=lab.name, decoder=lab, run=_run_lab, also=(), facts=None, folds_of=BACKWARD
    )


def _run(
    method: Method, ways: Ways, progress: Advance, following: Sequence[str], alpha: float | None
) -> Result:
    prepared, for_entropy = (ways[way] for way in method.ways)
    evaluation = method.evaluate(prepared.trials)
    progress(0.5)
    rebuilt = reconstructions(evaluation)
    responses = responses_and_null(prepared, BACKWARD, rebuilt.values())
    responses.notes += displacement_warnings(rebuilt)
    null = responses.tables.get("null")
    if alpha and null is not None and not responses.notes and null_p(null["r"].to_numpy()) >= alpha:
        responses.notes.append(
            "The EEG follows the speech no better than time-shifted speech. If you expected "
            "more, check the onsets, the stimuli, and the rates of the EEG "
            f"({prepared.fact('eeg_sfreq'):g} Hz) and of any envelopes."
        )
    return Result.joined(
        [
            method.scores(evaluation),
            Result(decision_tables(evaluation), _notes(prepared.trials)),
            follow(evaluation, following),
            _gating(evaluation, for_entropy),
            responses,
        ]
    )


def _run_lab(method: Method, ways: Ways, progress: Advance) -> Result:
    trials = ways[method.preprocessing].trials
    evaluation = method.evaluate(trials)
    result = method.scores(evaluation)
    result.notes += _notes(trials)
    return result


def _notes(trials: Sequence[TrialData]) -> list[str]:
    return [MISMATCH_NOTE] if any(trial.has_lone_talker for trial in trials) else []


def decision_tables(evaluation: Evaluation) -> dict[str, Any]:
    """Each window, each target's correlation in it, and from when to when each was cued."""
    trials = evaluation.decoder.split.trials
    decisions = evaluation.decisions.astype({"trial": str, "condition": str})
    targets = {trial.name: trial.targets for trial in trials}
    rows, columns = np.nonzero(~np.isnan(evaluation.scores))
    correlations = decisions.iloc[rows][["trial", "condition", "window_s", "onset"]]
    of_columns = zip(correlations["trial"], columns, strict=True)
    correlations = correlations.assign(
        target=[targets[name][column] for name, column in of_columns],
        attended=columns == decisions["label"].to_numpy()[rows],
        r=evaluation.scores[rows, columns],
    )
    directions = correlations["target"][correlations["attended"]]
    cues = [
        (trial.name, start / trial.sfreq, stop / trial.sfreq, trial.targets[trial.cue[start]])
        for trial in trials
        for start, stop in runs_of_labels(trial.cue)
    ]
    return {
        "decisions": decisions.assign(direction=directions),
        "correlations": correlations,
        "cues": pd.DataFrame(cues, columns=["trial", "start", "stop", "target"]),
    }


def _gating(evaluation: Evaluation, for_entropy: Prepared) -> Result:
    """The windows of one length, each with its highest correlation and its spectral entropy."""
    decisions, trials = evaluation.decisions, evaluation.decoder.split.trials
    seconds = gating_window(decisions["window_s"])
    if seconds is None or any(trial.has_lone_talker for trial in trials):
        return Result()
    entropies = []
    for trial, wide in zip(trials, for_entropy.trials, strict=True):
        step = round(wide.sfreq / trial.sfreq)
        windows = lay_windows(trial.whole, [seconds])
        if wide.channels and wide.sfreq >= SLOWEST_FOR_ENTROPY:
            ends = step * windows.starts, step * windows.stops
            entropies += mean_entropies(wide.eeg, wide.sfreq, *ends)
        else:
            entropies += [np.nan] * len(windows.starts)
    is_gated = (decisions["window_s"] == seconds).to_numpy()
    gated = decisions[is_gated][["window_s", "right", "chance"]]
    gated = gated.assign(net=np.nanmax(evaluation.scores[is_gated], axis=1), entropy=entropies)
    return Result({"gating_windows": gated}, for_entropy.findings.notes)
