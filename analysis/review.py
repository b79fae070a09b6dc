"""Each trial's traces with what the analysis would flag in them, for a researcher to look at."""

from collections.abc import Iterator

import numpy as np

from ..protocols.study.exclusions import ReviewedTrial
from .features.envelopes import FeatureCache
from .io.dataset import Dataset
from .io.notes import notes_by_trial
from .io.units import Unit
from .papers.choosing import paper_of
from .preprocessing.choices import Preprocessing, against_drift
from .preprocessing.prepare import prepare, prepared_or_raise
from .preprocessing.quality import flags

MENDED = Preprocessing(against_drift()._replace(sfreq=128), dead_channels="kept", features=())
UNMENDED = MENDED._replace(filtering=MENDED.filtering._replace(mend=False))


def reviewed_trials(dataset: Dataset, unit: Unit) -> Iterator[tuple[ReviewedTrial, np.ndarray]]:
    """Each with its (samples, channels), high-passed. What is flagged is not mended."""
    features = FeatureCache((dataset.study or dataset.out) / "cache")
    notes = {name: own for each in unit.sessions for name, own in notes_by_trial(each).items()}
    for recorded in unit.trials(features, []):
        prepared = prepare(unit, [recorded], [MENDED, UNMENDED], paper_of(dataset).heard)
        mended, unmended = map(prepared_or_raise, prepared.values())
        (trial,), found = mended.trials, mended.findings.tables
        is_alive = np.isin(trial.channels, found["channels"]["channel"])
        # Only there, since the filter spreads an artefact that the analysis has cut out.
        shown = np.where(trial.usable[:, None] & is_alive, trial.eeg, unmended.trials[0].eeg)
        reviewed = ReviewedTrial(
            name=unit.planned[trial.name],
            condition=trial.condition,
            channels=trial.channels,
            sfreq=trial.sfreq,
            flags=list(flags(unit, found)),
            noisy=found["quality"]["noisy"].item(),
            notes=notes.get(trial.name, ()),
        )
        yield reviewed, shown
