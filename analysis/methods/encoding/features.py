"""Each trial's features as the columns of one matrix: of the attended speech, and of the rest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....protocols.analysis_settings import AnalysisSettings
from ...arrays import standardised
from ...preprocessing.filters import centred_band_pass
from ...preprocessing.prepare import Prepared
from ...statistics.responses import SPEECH
from ...trials import TrialData
from .choice import ACOUSTIC, ENVELOPE, ONSETS, FeatureChoice
from .lab_features import LabFeatures, refuse_too_many

UNFILTERED = "unfiltered"
"""Among a trial's features: its spectrogram, or else its envelope, before the band-pass."""


class Column(NamedTuple):
    feature: str
    speech: str


class FeatureMatrices(NamedTuple):
    columns: list[Column]
    by_trial: dict[TrialData, np.ndarray]
    """(samples, columns)"""


def feature_matrices(
    prepared: Prepared, choice: FeatureChoice, settings: AnalysisSettings
) -> FeatureMatrices:
    """The ignored speech is the sum of all targets that play and are not attended."""
    trials = prepared.trials
    band = settings.encoding_band
    lab = None if {*choice.names} <= {*ACOUSTIC} else LabFeatures(prepared, settings)
    has_ignored = bool(distracting_conditions(trials)) or not all(x.has_lone_talker for x in trials)
    columns: list[Column] = []
    blocks: dict[TrialData, list[np.ndarray]] = {trial: [] for trial in trials}
    for name in choice.names:
        kinds = SPEECH if has_ignored and name in choice.of_ignored else SPEECH[:1]
        if lab and name not in ACOUSTIC:
            by_trial = lab.of(name)
        else:
            by_trial = (_acoustic(name, trial, band) for trial in trials)
        for trial, values in zip(trials, by_trial, strict=True):
            is_attended = (trial.cue[:, None] == trial.played)[:, :, None]
            both = ((values * chosen).sum(axis=1) for chosen in (is_attended, ~is_attended))
            blocks[trial] += [own.astype(np.float32) for _, own in zip(kinds, both, strict=False)]
        width = blocks[trials[0]][-1].shape[1]
        columns += [Column(name, speech) for speech in kinds for _ in range(width)]
        refuse_too_many(sum(each.speech == SPEECH[0] for each in columns))
    return FeatureMatrices(columns, {trial: np.hstack(blocks.pop(trial)) for trial in trials})


def distracting_conditions(trials: Sequence[TrialData]) -> set[str]:
    """Those in which no speech is ever attended."""
    segments = [segment for trial in trials for segment in trial.plan.segments]
    return {each.condition for each in segments} - {x.condition for x in segments if x.target}


def _acoustic(name: str, trial: TrialData, band: tuple[float, float]) -> np.ndarray:
    """(samples, targets, bands), each with a standard deviation of 1."""
    if name == ENVELOPE:
        return standardised(trial.features[ENVELOPE][:, trial.played, None])
    values = np.atleast_3d(trial.features[UNFILTERED])[:, trial.played]
    if name == ONSETS:
        values = np.gradient(values, axis=0).clip(0)
    return standardised(centred_band_pass(values, trial.sfreq, band))
