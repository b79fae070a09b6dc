"""Follow attention through switches, by a hidden Markov model on a decoder's correlations."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..arrays import window_correlations
from ..decoders.attention import KUL, Emission, fit_emission, track_attention
from ..evaluation.accuracy import count, is_right
from ..evaluation.decoder import Decoder, Tracks
from ..evaluation.evaluate import Evaluation
from ..evaluation.splitters import Fold, Split
from ..evaluation.windows import lay_windows
from ..results import Result
from ..statistics.switches import WINDOW
from ..threads import in_threads
from ..trials import UNUSABLE, Span, TrialData, runs_of_labels

FOLLOWING = ("hmm", "hmm-causal")

Emissions = list[tuple[Span, Emission]]


def follow(evaluation: Evaluation, methods: Sequence[str]) -> Result:
    """The counts of those models, and each target's probability in each `WINDOW`."""
    split = evaluation.decoder.split
    emissions = _emissions(evaluation.decoder) if methods else {}
    result = Result.joined(
        _follow(method, trial, evaluation.tracks[trial], emissions.get(trial, []), split)
        for method in methods
        for trial in split.trials
        if trial in evaluation.tracks
    )
    if "counts" in result.tables:
        result.tables["counts"]["split"] = split.name
    return result


def _follow(
    method: str, trial: TrialData, tracks: Tracks, emissions: Emissions, split: Split
) -> Result:
    """On a grid that knows nothing of the cues. Errors come in runs, so a cue counts once."""
    length = round(WINDOW * trial.sfreq)
    starts = np.arange(0, trial.n_samples - length + 1, length)
    scores = window_correlations(*tracks, starts, starts + length)
    labels = trial.label[: len(starts) * length].reshape(-1, length)
    scores[(labels == UNUSABLE).any(axis=1)] = np.nan
    evidence = scores.copy()
    for span, emission in emissions:  # each span's own, in units of the default one
        evidence[(starts >= span.start) & (starts < span.stop)] *= emission.gain / KUL.gain
    probabilities = track_attention(evidence, method == "hmm-causal")

    has_one_label = (labels == labels[:, :1]).all(axis=1) & (labels[:, 0] != UNUSABLE)
    has_one_label &= starts >= trial.all_from * trial.sfreq
    if trial in split.repeated:
        has_one_label &= ~split.repeated[trial][starts]
    right = is_right(probabilities[has_one_label], labels[has_one_label, 0])
    decisions = pd.DataFrame({"right": right, "chance": 1 / len(trial.targets)})
    cell = {"condition": trial.condition, "method": method, "window_s": WINDOW}
    counts = count(decisions.assign(**cell), list(cell))
    n_cues = len(list(runs_of_labels(trial.cue)))
    over_time = {
        "trial": trial.name,
        "method": method,
        "target": np.repeat(trial.targets, len(starts)),
        "time_s": np.tile(WINDOW * np.arange(1, len(starts) + 1), len(trial.targets)),
        "probability": probabilities.T.ravel(),
        "r": scores.T.ravel(),
    }
    counts = counts.assign(n_independent=n_cues, inflation=1.0)
    return Result({"counts": counts, "probabilities": pd.DataFrame(over_time)})


def _emissions(decoder: Decoder) -> dict[TrialData, Emissions]:
    """A part's model comes from its two neighbours, each held out together with it."""
    split = decoder.split
    n_parts = len(split.parts)
    if min(len(split.trials), n_parts) < 3:
        return {}
    pairs = [split.holding_out(part, (part + 1) % n_parts) for part in range(n_parts)]
    fit = decoder.fit_folds(pairs)

    def scores_of(neighbour: int, pair: Fold) -> list[tuple[np.ndarray, int]]:
        model, scored = fit(pair), []
        assert model is not None and model.tracks is not None
        for span in split.parts[neighbour]:
            windows = lay_windows(span, [WINDOW])
            ends = windows.starts - span.start, windows.stops - span.start
            r = window_correlations(*model.tracks(span), *ends)
            scored += zip(r, windows.labels.tolist(), strict=True)
        return scored

    def of_part(part: int) -> Emission:
        before = scores_of((part - 1) % n_parts, pairs[part - 1])
        return fit_emission(before + scores_of((part + 1) % n_parts, pairs[part]))

    emissions: dict[TrialData, Emissions] = {}
    for part, emission in zip(split.parts, in_threads(of_part, range(n_parts)), strict=True):
        for span in part:
            emissions.setdefault(span.trial, []).append((span, emission))
    return emissions
