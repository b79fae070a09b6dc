"""Tell listening from each distractor, by envelope tracking and by spectral entropy."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ....protocols.errors import UserError
from ....protocols.listening.settings import ListeningAnalysis
from ....protocols.session import Session
from ...decoders.folds import Folds
from ...evaluation import gating
from ...evaluation.decisions import is_right
from ...evaluation.responses import ResponseRegression, Responses, shifted_null, standardised
from ...execution.tasks import Advance
from ...io import behaviour
from ...preprocessing.entropy import spectral_entropy
from ...report.data import Report, ReportData
from ...results import Accuracy, Tracking
from ...tables import Tables, summed_up
from ...threads import MOST_THREADS, in_threads, release_memory
from ..base import Recipe
from ..best.validation import CrossValidation
from ..lab_decoders import Reconstruct
from .accuracies import WindowFeatures, contrast_accuracies, order_control
from .best import best_contrasts
from .classification import (
    LISTENING,
    ConditionData,
    Windows,
    cut,
    fold_pairs,
    spearman,
    track,
    training_folds,
)
from .eeg import SFREQ, preprocess
from .result import CONTRASTS, Feature, ListeningResult
from .statistics import group_statistics, ranking


class ListeningRecipe(Recipe[ListeningAnalysis, Session, ListeningResult]):
    Settings = ListeningAnalysis
    METHODS = DEFAULT = REPORTED = ("net", "entropy")
    LAB_DECODERS = (
        "The decoder took the backward decoder's place in envelope tracking. It was trained on "
        "listening alone, in the same nested chronological folds. Linear discriminant analysis "
        "told listening from each distractor by Spearman's correlation with the envelope."
    )

    def decode(self, unit: Session, progress: Advance) -> ListeningResult:
        settings, result = self.settings, ListeningResult.of(unit)
        prepared = preprocess(result, settings, self.envelopes, lambda done: progress(done / 2))
        conditions, result.cap, result.filtered, result.rereferenced, channels = prepared
        release_memory()
        result.note_missing_trials()
        fewest = settings.folds * SFREQ
        conditions = {
            name: each for name, each in conditions.items() if len(each.envelope) >= fewest
        }
        if LISTENING not in conditions or len(conditions) < 2:
            raise UserError(f"{result.label} needs EEG both of listening and of a distractor.")
        windows = {
            (name, seconds): cut(name, data, round(seconds * SFREQ), settings.folds)
            for seconds in sorted(set(settings.windows))
            for name, data in conditions.items()
        }
        # Each as (folds, windows), with NaN for a feature that is not asked for or cannot be had.
        unknown = {
            key: np.full((settings.folds, len(w.folds)), np.nan) for key, w in windows.items()
        }
        features = {"net": unknown, "entropy": unknown}
        mismatched = {key: rows[0] for key, rows in unknown.items()}
        decoders = self._envelope_decoders(conditions)
        for index, (method, fit_without) in enumerate(decoders.items()):
            found = track(
                conditions,
                windows,
                settings.folds,
                settings.n_lags,
                fit_without,
                lambda done, before=index: progress(0.4 + (before + done) / len(decoders) / 2),
                MOST_THREADS if method == "net" else 1,  # a lab's code need not be safe in threads
            )
            features[method] = found.net
            result.tracking += _by_trial(unit, method, conditions, found.rebuilt)
            if method == "net":
                mismatched = found.mismatched
                pair = found.rebuilt[LISTENING], conditions[LISTENING].envelope
                result.null = shifted_null(method, [pair])
        if "entropy" in self.methods and conditions[LISTENING].broad.size:
            features["entropy"] = {
                key: np.tile(_entropies(conditions[key[0]], each), (settings.folds, 1))
                for key, each in windows.items()
            }
        result.responses = _responses(conditions, channels)
        for key, each in windows.items():
            own, firsts = (each.folds, np.arange(len(each.folds))), each.rows[:, 0]
            net, entropy = features["net"][key][own], features["entropy"][key][own]
            trials, times = conditions[key[0]].trials[firsts], conditions[key[0]].times[firsts]
            rows = zip(
                each.folds + 1, net, mismatched[key], entropy, trials, times.round(2), strict=True
            )
            result.features += [Feature(*key, *row) for row in rows]
        for method, values in features.items():
            self._classify(result, method, values, windows, conditions)
        result.accuracies.sort(key=lambda row: list(CONTRASTS).index(row.condition))
        return result

    def tables(
        self, results: Sequence[ListeningResult], units: Sequence[Session]
    ) -> dict[str, pd.DataFrame]:
        """A volunteer's score does not hang on their EEG, so all sessions count for it."""
        rows = [(r.participant, r.name, *feature) for r in results for feature in r.features]
        controls = [(r.participant, row) for r in results for row in r.order_control]
        points = self.settings.question_points, self.settings.exercise_points
        return {
            "features": pd.DataFrame(rows, columns=["participant", "session", *Feature._fields]),
            "order_control": summed_up(controls, self.settings.alpha),
            **gating.gating_tables(window for r in results for window in _gating_windows(r)),
            "answers": behaviour.answers(units),
            "arithmetic": behaviour.exercises(units),
            "scores": ranking(units, *points),
        }

    def further_accuracies(self, unit: Session, validation: CrossValidation) -> list[Accuracy]:
        return list(best_contrasts(unit, validation, self.settings))

    def statistics(self, tables: Tables) -> dict[str, pd.DataFrame]:
        return group_statistics(tables)

    def report(self, data: ReportData[ListeningResult]) -> Report:
        from .report import listening_report

        return listening_report(data, self.settings)

    def _classify(
        self,
        result: ListeningResult,
        method: str,
        values: dict[tuple[str, float], np.ndarray],
        windows: dict[tuple[str, float], Windows],
        conditions: dict[str, ConditionData],
    ) -> None:
        for seconds in sorted(set(self.settings.windows)):
            known = {
                name: WindowFeatures(
                    values[name, length], w.folds, conditions[name].times[w.rows[:, 0]]
                )
                for (name, length), w in windows.items()
                if length == seconds and np.isfinite(values[name, length]).all()
            }
            if LISTENING in known:
                result.accuracies += contrast_accuracies(
                    known, method, seconds, self.settings.alpha
                )
                result.order_control += order_control(known[LISTENING], method, seconds)

    def _envelope_decoders(
        self, conditions: dict[str, ConditionData]
    ) -> dict[str, Callable[[int, int], Reconstruct]]:
        """By method: a function that fits it without two of the folds."""
        eegs, envelopes = training_folds(conditions, self.settings.folds)
        found: dict[str, Callable[[int, int], Reconstruct]] = {}
        if "net" in self.methods:
            folds = Folds(eegs, envelopes, range(self.settings.n_lags), "ledoit-wolf")
            pairs = fold_pairs(self.settings.folds)
            weights = dict(zip(pairs, folds.each_without(pairs), strict=True))
            found["net"] = lambda one, other: weights[one, other].reconstruct
        for decoder in self.decoders:
            found[decoder.name] = partial(decoder.fit, SFREQ, eegs, envelopes)
        return found


def _responses(conditions: dict[str, ConditionData], channels: list[str]) -> Responses | None:
    """Under a distractor the story is ignored speech. Against Cz there would be little to see."""
    forward = ResponseRegression(SFREQ)
    for name, data in conditions.items():
        story = standardised(data.envelope)
        eeg = data.eeg - data.eeg.mean(axis=1, keepdims=True)
        if name == LISTENING:
            forward.add(eeg, attended=story, ignored=np.zeros_like(story))
        else:
            forward.add(eeg, attended=np.zeros_like(story), ignored=story)
    return forward.solve(channels)


def _entropies(data: ConditionData, windows: Windows) -> np.ndarray:
    return np.array(
        in_threads(lambda rows: spectral_entropy(data.broad[rows], SFREQ).mean(), windows.rows)
    )


def _by_trial(
    session: Session,
    method: str,
    conditions: dict[str, ConditionData],
    rebuilt: dict[str, np.ndarray],
) -> list[Tracking]:
    """The story counts as attended while listening, and as ignored under a distractor."""
    r: dict[int, list[float]] = {}
    for name, data in conditions.items():
        for number in np.unique(data.trials).tolist():
            rows = data.trials == number
            pair = r.setdefault(number, [np.nan, np.nan])
            pair[0 if name == LISTENING else 1] = float(
                spearman(rebuilt[name][rows], data.envelope[rows])
            )
    return [Tracking(session.trial_name(number), method, *r[number]) for number in sorted(r)]


def _gating_windows(result: ListeningResult) -> list[gating.GatingWindow]:
    """With one talker, the choice is between the story and the same story at another time."""
    known = [feature for feature in result.features if np.isfinite(feature.net)]
    lengths = [feature.window_s for feature in known if feature.condition == LISTENING]
    seconds = gating.gating_window({length: lengths.count(length) for length in set(lengths)})
    return [
        gating.GatingWindow(
            result.participant,
            f.window_s,
            2,
            bool(is_right([f.net, f.rival], 0)),
            max(f.net, f.rival),
            f.entropy,
        )
        for f in sorted(known, key=lambda feature: feature.time_s)
        if f.window_s == seconds
    ]
