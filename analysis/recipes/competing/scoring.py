"""From reconstructed envelopes to decisions, and from those to accuracies."""

from collections.abc import Sequence

import numpy as np

from ...decoders.attention import Emission, track_attention
from ...evaluation.chance import variance_inflation
from ...evaluation.decisions import UNUSABLE, decide, is_right, stretches
from ...evaluation.following import WINDOW, AttentionProbabilities, window_scores
from ...results import Accuracy, Tracking
from .eeg import PreparedTrial
from .result import CompetingResult, Decision


def score(
    result: CompetingResult,
    method: str,
    trials: Sequence[PreparedTrial],
    rebuilt: Sequence[np.ndarray],
    windows: Sequence[float],
) -> list[Decision]:
    """Add the method's accuracies and tracking to the result, and return its decisions."""
    decisions = decisions_of(trials, rebuilt, windows, result.sfreq)
    for trial, envelope in zip(trials, rebuilt, strict=True):
        lengths = [span.stop - span.start for span, _ in stretches(trial.attended)]
        whole = decide(envelope, trial.envelopes, trial.attended, None)
        if pairs := [(w.r[w.attended], np.delete(w.r, w.attended).mean()) for w in whole]:
            result.tracking.append(Tracking(trial.name, method, *np.average(pairs, 0, lengths)))

    groups: dict[tuple[str, float], list[Decision]] = {}
    for decision in decisions:
        groups.setdefault((decision.condition, decision.window_s), []).append(decision)
    for (condition, _), group in sorted(groups.items()):
        result.accuracies.append(accuracy_of(group, condition, method, result.split))
    return decisions


def decisions_of(
    trials: Sequence[PreparedTrial],
    rebuilt: Sequence[np.ndarray],
    windows: Sequence[float],
    sfreq: float,
) -> list[Decision]:
    return [
        Decision(
            trial=trial.name,
            condition=trial.condition,
            window_s=seconds,
            onset=window.start / sfreq,
            attended=trial.targets[window.attended],
            right=window.right,
            r=dict(zip(trial.targets, window.r.tolist(), strict=True)),
        )
        for trial, envelope in zip(trials, rebuilt, strict=True)
        for seconds in sorted(set(windows))
        for window in decide(envelope, trial.envelopes, trial.attended, round(seconds * sfreq))
    ]


def accuracy_of(decisions: Sequence[Decision], condition: str, method: str, split: str) -> Accuracy:
    """Of windows of one length, in their order."""
    right = [each.right for each in decisions]
    chance = float(np.mean([1 / len(each.r) for each in decisions]))
    counted = decisions[0].window_s, len(right), float(np.mean(right)), chance
    return Accuracy(condition, method, split, *counted, inflation=variance_inflation(right))


def follow(
    result: CompetingResult,
    method: str,
    trial: PreparedTrial,
    rebuilt: np.ndarray,
    emission: Emission,
) -> None:
    """Add what the hidden Markov model makes of one trial."""
    length = round(WINDOW * result.sfreq)
    scores, labels = window_scores(rebuilt, trial.envelopes, trial.attended, length)
    found = track_attention(scores, causal=method == "hmm-causal", **emission._asdict())
    result.probabilities.append(
        AttentionProbabilities(
            trial.name, trial.condition, method, trial.targets, found, labels, scores
        )
    )
    if n := int(np.count_nonzero(known := labels != UNUSABLE)):
        right = float(np.mean(is_right(found[known], labels[known])))
        facts = result.split, WINDOW, n, right, 1 / len(trial.targets)
        result.accuracies.append(
            Accuracy(trial.condition, method, *facts, len(result.cues[trial.name]))
        )
