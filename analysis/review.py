"""Each trial's traces with what the analysis would flag in them, for a researcher to look at."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..protocols.session import Session
from ..protocols.study.exclusions import Exclusion
from .io.dataset import Unit, planned_trials, unit_names
from .left_out import flags
from .preprocessing.eeg import on_sound_clock
from .preprocessing.envelope_cache import EnvelopeCache
from .preprocessing.filters import without_drift
from .preprocessing.sound_channels import mark_sound_channels
from .recipes.labelling import final_rate, session_trials, table_trials
from .results import Result

LOWEST = 1.0  # Hz


class ReviewedTrial(NamedTuple):
    name: str
    """As an exclusion has it."""
    condition: str
    channels: list[str]
    sfreq: float
    flags: list[Exclusion]
    """What the analysis leaves out by itself."""
    noisy: list[str]
    """Channels that it keeps all the same."""


def reviewed_trials(unit: Unit, cache: EnvelopeCache) -> Iterator[tuple[ReviewedTrial, np.ndarray]]:
    """Each with its (samples, channels), high-passed. What is flagged is not mended."""
    trials = (
        session_trials(unit, cache) if isinstance(unit, Session) else table_trials(unit, cache, [])
    )
    (participant, session), names = unit_names(unit), planned_trials(unit)
    for trial in trials:
        recorded, sfreq = trial.recorded, final_rate(trial.recorded.sfreq)
        filtered = partial(without_drift, sfreq=recorded.sfreq, out_sfreq=sfreq, lowest=LOWEST)
        cleaned = on_sound_clock(recorded, filtered, sfreq)
        mark_sound_channels(cleaned, sfreq, trial.played, sfreq)
        result = Result(participant=participant, name=session, n_planned=1)
        result.add_trial(trial.name, recorded, cleaned, sfreq)
        found, noisy = list(flags(result, names)), result.quality[0].noisy
        shown = cleaned.eeg
        if found:  # only there, since the filter spreads an artefact that the analysis has cut out
            unmended = on_sound_clock(recorded, filtered, sfreq, mend=False).eeg
            shown = np.where(cleaned.usable[:, None] & ~cleaned.dead, shown, unmended)
        facts = recorded.plan.condition, recorded.channels, sfreq, found, noisy
        yield ReviewedTrial(names[trial.name], *facts), shown
