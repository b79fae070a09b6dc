"""The values of the method "encoding", and what it tells of a session."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....protocols.analysis_settings import AnalysisSettings
from ....protocols.errors import UserError
from ...decoders.forward_sums import ForwardSums, sums_of, total_of
from ...evaluation.splitters import ByTrial, Split
from ...features.envelopes import SoundFeature
from ...features.gammatone import spectrogram
from ...io.playbacks import annotation_files
from ...io.units import Unit, label_of
from ...preprocessing.choices import USUAL_ENVELOPE, Preprocessing, against_drift
from ...preprocessing.noisy import without_noisy_channels
from ...results import Result, Tables
from ...statistics.responses import BEYOND, SPEECH
from ...trials import SHIFTED, UNUSABLE, Span, TrialData
from ..method import Advance, Method, Ways
from .choice import FeatureChoice, choose_features
from .features import UNFILTERED, FeatureMatrices, distracting_conditions, feature_matrices
from .prediction import held_out_prediction
from .responses import response_tables

ENCODING = "encoding"
SFREQ = 64
FEWEST_PARTS = 3  # one to test, one to choose the ridges, and one to learn from
MOST_WEIGHTS = 7500  # for each channel; their products take 0.45 GB
SPLITTER = ByTrial(most_folds=5, fewest_groups=FEWEST_PARTS, most_parts=5)
TABLES = ("encoding", "response_functions", "peaks")


class _FittedStretch(NamedTuple):
    part: int
    condition: str
    span: Span


def encoding_method(settings: AnalysisSettings, units: Sequence[Unit]) -> Method:
    choice = choose_features(units, settings.features)
    unfiltered = SoundFeature(spectrogram) if choice.has_sounds else USUAL_ENVELOPE
    return Method(
        name=ENCODING,
        preprocessing=Preprocessing(
            against_drift(settings.encoding_band[0]),
            wiener="blinks" if getattr(settings, "remove_blinks", True) else "",
            band=settings.encoding_band,
            sfreq=SFREQ,
            features=(("envelope", USUAL_ENVELOPE), (UNFILTERED, unfiltered)),
        ),
        splitter=SPLITTER,
        decoder=None,
        windows=(),
        run=partial(_run, choice=choice, settings=settings),
        summarise=_summarise,
        facts=(settings, choice),
        reads=_annotations_of,
    )


def _annotations_of(unit: Unit) -> list[Path]:
    return annotation_files(unit.playbacks())


def _run(
    method: Method, ways: Ways, progress: Advance, choice: FeatureChoice, settings: AnalysisSettings
) -> Result:
    prepared = without_noisy_channels(ways[method.preprocessing])
    split = method.splitter.split(prepared.trials)
    stretches = list(_stretches(split))
    if len({each.part for each in stretches}) < FEWEST_PARTS:
        raise UserError(f'{label_of(prepared.unit)} has too little speech for "{ENCODING}".')
    matrices = feature_matrices(prepared, choice, settings)
    sfreq = prepared.trials[0].sfreq
    first, last = settings.encoding_lags
    causal = range(round(last * sfreq) + 1)
    wide = range(round((first - BEYOND) * sfreq), round((last + BEYOND) * sfreq) + 1)
    if len(wide) * len(matrices.columns) > MOST_WEIGHTS:
        raise UserError(
            f"The features and lags come to {len(wide) * len(matrices.columns):,} weights, and the "
            f"limit is {MOST_WEIGHTS:,}. Name fewer features under [analysis], or shorter lags."
        )

    by_cell: dict[tuple[int, str], ForwardSums] = {}
    by_condition: dict[str, ForwardSums] = {}
    speech: dict[str, set[str]] = {}
    for (part, condition, span), sums in _summed(stretches, matrices, [causal, wide]):
        _add(by_cell, (part, condition), sums[0])
        _add(by_condition, condition, sums[1])
        speech.setdefault(condition, set()).update(_speech_in(span))
    progress(0.2)
    trial = prepared.trials[0]
    columns = matrices.columns
    del matrices
    tables = {"encoding": held_out_prediction(by_cell, columns, trial.channels)}
    progress(0.9)
    lags = np.array(wide) / sfreq
    tables |= response_tables(by_condition, speech, columns, lags, trial, settings)
    return Result.joined(
        [Result(tables, [*prepared.findings.notes, *choice.notes]), method.held_out(split)]
    )


def _stretches(split: Split) -> Iterator[_FittedStretch]:
    """Where nothing is attended, EEG counts only in a condition that is meant so."""
    distracting = distracting_conditions(split.trials)
    labelled = {}
    for trial in split.trials:
        conditions = []
        labels = np.full(trial.n_samples, UNUSABLE)
        for segment in trial.plan.segments:
            name = segment.condition if trial.plan.factors is None else trial.condition
            conditions.append(name)
            counts = segment.target or segment.condition in distracting
            labels[round(segment.onset * trial.sfreq) :] = (
                len(conditions) - 1 if counts else UNUSABLE
            )
        labelled[trial] = conditions, np.where(trial.usable, labels, UNUSABLE)
    for part, spans in enumerate(split.parts):
        for span in spans:
            conditions, labels = labelled[span.trial]
            for stretch in span.stretches(labels):
                yield _FittedStretch(part, conditions[labels[stretch.start]], stretch)


def _summed(
    stretches: Sequence[_FittedStretch], matrices: FeatureMatrices, every_lags: Sequence[range]
) -> Iterator[tuple[_FittedStretch, list[ForwardSums]]]:
    """A trial weighs by the inverse of its power. So a restless one does not rule the fit."""
    by_trial: dict[TrialData, list[_FittedStretch]] = {}
    for stretch in stretches:
        by_trial.setdefault(stretch.span.trial, []).append(stretch)
    for trial, own in by_trial.items():
        eeg = trial.eeg
        features = matrices.by_trial[trial]
        parts = [eeg[each.span.rows] for each in own]
        power = sum(np.einsum("tc,tc->", x, x, dtype=float) for x in parts) / sum(map(len, parts))
        for stretch, part in zip(own, parts, strict=True):
            start = stretch.span.start
            weight = 1 / (power or 1)
            yield stretch, [sums_of(features, part, start, lags, weight) for lags in every_lags]


def _add(totals: dict[Any, ForwardSums], key: object, sums: ForwardSums) -> None:
    totals[key] = total_of([totals[key], sums]) if key in totals else sums


def _speech_in(span: Span) -> list[str]:
    is_attended = span.trial.cue[(span.start + span.stop) // 2] != UNUSABLE
    has_ignored = SHIFTED not in span.trial.targets or not is_attended
    return [name for name, plays in zip(SPEECH, (is_attended, has_ignored), strict=True) if plays]


def _summarise(found: Tables, alpha: float) -> Tables:
    return {name: found[name] for name in TABLES if name in found}
