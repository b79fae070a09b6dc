"""The two tasks of the method "best": from a participant's own EEG, and from the others'."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....protocols.errors import UserError
from ...decoders.whitened import Filters
from ...execution.tasks import Advance
from ...io.dataset import Unit
from ..base import Recipe
from ..competing.scoring import score
from ..labelling import MISMATCH_NOTE, SHIFTED
from .planning import ALL, fewer_electrodes, learning_curve, planned
from .result import BEST, OTHERS, BestResult, Component, TrainingData
from .trials import BroadbandTrials, against_the_average, broadband_trials
from .validation import CrossValidation, fit_on

FEWEST_SHARED = 0.5  # of a participant's channels, which another's recording has to have too


@dataclass(frozen=True)
class BestDecoding:
    recipe: Recipe[Any, Any, Any]
    """The paper's. It has the settings, and may have a question of its own for the decoder."""

    def decode(self, unit: Unit, progress: Advance) -> BestResult:
        windows = self.recipe.settings.windows
        with self.trials(unit, lambda done: progress(done / 2)) as data:
            result, validation = data.result, CrossValidation(data)
            found = validation.held_out(data.eegs, validation.products, validation.every_channel)
            if not score(result, BEST, *found, windows):
                raise UserError(f'{result.label} has too little attended speech for "{BEST}".')
            result.accuracies += self.recipe.further_accuracies(unit, validation)
            progress(0.6)
            planning = list(learning_curve(validation, found, windows))
            progress(0.8)
            planning += fewer_electrodes(validation, found, windows)
            final = validation.fit(validation.products, validation.every_channel)
            result.notes += _notes(data, final)
            components = _components(final, data.channels)
            return BestResult(result, planning, components, validation.training_data())

    def trials(self, unit: Unit, progress: Advance) -> AbstractContextManager[BroadbandTrials]:
        remove_blinks = getattr(self.recipe.settings, "remove_blinks", True)
        return broadband_trials(unit, self.recipe.envelopes, remove_blinks, progress)


@dataclass(frozen=True)
class DecodingByOthers:
    """It reads the recording again, since a study's EEG would not fit in memory meanwhile."""

    best: BestDecoding
    others: Sequence[TrainingData]

    def decode(self, unit: Unit, progress: Advance) -> BestResult:
        with self.best.trials(unit, lambda done: progress(0.8 * done)) as data:
            result, validation, filters = data.result, CrossValidation(data), {}
            others, names = self._comparable(data)
            mixing = _picking(data.channels, names, data)
            mixings = [_picking(other.channels, names, data) for other in others]
            for fold in validation.folds:
                heard = [span.heard for span in validation.spans if span.fold == fold]
                unheard = zip((other.without(heard) for other in others), mixings, strict=True)
                if parts := [part.remixed(own) for part, own in unheard if part]:
                    filters[fold] = fit_on(
                        data.result.sites(names), parts, validation.sfreq, mixing
                    )
            result.split = "other participants"
            what = OTHERS, ALL, len({other.participant for other in others}), names
            found = validation.apply(data.eegs, filters)
            planning = list(planned(validation, found, self.best.recipe.settings.windows, what))
        if not planning:
            result.notes.append(
                "No decoder could be trained on the others: none has other speech, the same rate "
                "and mostly the same channels."
            )
        return BestResult(result, planning)

    def _comparable(self, data: BroadbandTrials) -> tuple[list[TrainingData], list[str]]:
        """Those that can be used, and the channels that all of them have."""
        names, kept = data.channels, []
        for other in self.others:
            theirs = {name.lower() for name in other.channels}
            shared = [name for name in names if name.lower() in theirs]
            enough = len(shared) >= FEWEST_SHARED * len(data.channels)
            if enough and other.sfreq == data.result.sfreq:
                names, kept = shared, [*kept, other]
        return kept, names


def _picking(channels: list[str], names: list[str], data: BroadbandTrials) -> np.ndarray:
    lower = [name.lower() for name in channels]
    picking = np.eye(len(channels))[:, [lower.index(name.lower()) for name in names]]
    return against_the_average(picking) if data.result.rereferenced else picking


def _components(filters: Filters, channels: list[str]) -> list[Component]:
    patterns = filters.patterns / np.abs(filters.patterns).max(axis=0).clip(1e-30)
    maps = [dict(zip(channels, pattern, strict=True)) for pattern in patterns.T.tolist()]
    return list(map(Component, filters.weights.tolist(), filters.ocular.tolist(), maps))


def _notes(data: BroadbandTrials, filters: Filters) -> list[str]:
    notes = []
    if filters.ocular[0]:
        notes.append(f'The strongest component of "{BEST}" lies at the eyes, and has no weight.')
    if any(SHIFTED in trial.targets for trial in data.trials):
        notes.append(MISMATCH_NOTE)
    return notes
