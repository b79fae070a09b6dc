"""The preprocessing of Van de Ryck et al.: from recorded trials to what a decoder is given."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ....protocols.analysis_settings import BackwardAnalysis
from ....protocols.errors import UserError
from ...evaluation.decisions import UNUSABLE, starts, stretches
from ...io.arrays_on_disk import ArraysOnDisk
from ...preprocessing import channels, filters, wiener
from ...preprocessing.eeg import on_sound_clock
from ...preprocessing.entropy import spectral_entropy
from ...preprocessing.sound_channels import mark_sound_channels
from ...threads import in_threads
from ..labelling import SFREQ, LabelledTrial, final_rate
from .result import CompetingResult

BLINK_SFREQ = 256
SLOWEST_FOR_ENTROPY = 90


class PreparedTrial(NamedTuple):
    name: str
    condition: str
    targets: list[str]
    envelopes: np.ndarray
    """(samples, targets), band-passed."""
    attended: np.ndarray
    """(samples,): the index of a target, or `UNUSABLE`."""
    usable: np.ndarray
    """At the rate at which blinks are removed."""
    stimuli: set[str]


class Preprocessing:
    """Give `add` each trial, and then take them back `without_blinks`. Close it afterwards.

    Meanwhile the EEG waits on disk, at 256 Hz. What is found on the way goes into the result.
    """

    def __init__(self, result: CompetingResult, settings: BackwardAnalysis) -> None:
        self.result, self.settings = result, settings
        self.trials: list[PreparedTrial] = []
        self._eegs = ArraysOnDisk()

    def add(self, trial: LabelledTrial) -> None:
        result, recorded, band = self.result, trial.recorded, self.settings.band
        rate = final_rate(recorded.sfreq)
        if rate <= 2 * (band[1] + filters.TRANSITION):
            raise UserError(f"{result.label}: EEG at {rate:g} Hz is too slow for the band.")
        if result.channels and result.sfreq != rate:
            raise UserError(
                f"{result.label}: trial {trial.name} has EEG at {rate:g} Hz, and the trials before "
                f"it at {result.sfreq:g} Hz. One decoder needs them alike."
            )
        result.sfreq = rate
        broad = filters.drift_filter(recorded.sfreq, self.wide_sfreq, lowest=band[0])
        cleaned = on_sound_clock(recorded, broad, self.wide_sfreq)
        self._eegs.append(cleaned.eeg)
        mark_sound_channels(cleaned, self.wide_sfreq, trial.played, rate)
        result.add_trial(trial.name, recorded, cleaned, self.wide_sfreq)

        usable = cleaned.usable[:: self._step]
        targets, n = list(trial.envelopes), len(usable)
        padded = [np.pad(x[:n], (0, n - len(x[:n]))) for x in trial.envelopes.values()]
        attended = np.full(n, UNUSABLE)
        for onset, target in trial.turns:
            attended[round(onset * rate) :] = UNUSABLE if target is None else targets.index(target)
        spans = stretches(attended)
        result.cues[trial.name] = [(s.start / rate, s.stop / rate, targets[k]) for s, k in spans]
        attended[~usable] = UNUSABLE
        envelopes = filters.chebyshev(np.array([x - x.mean() for x in padded]), rate, band).T
        condition = recorded.plan.condition
        self.trials.append(
            PreparedTrial(
                trial.name, condition, targets, envelopes, attended, cleaned.usable, trial.stimuli
            )
        )

    @property
    def channels(self) -> list[str]:
        """Those that are dead in no trial."""
        return [self.result.channels[column] for column in self.result.alive()]

    def without_blinks(self) -> Iterator[tuple[PreparedTrial, np.ndarray]]:
        """Each trial with the EEG of those channels, not yet band-passed."""
        alive = self.result.alive()
        removers = self._blink_filters(alive) if self.settings.remove_blinks else {}
        self.result.rereferenced = self.result.has_names and len(alive) > 1
        for index, trial in enumerate(self.trials):
            remove, eeg = removers.get(trial.condition), self.with_blinks(index)
            yield trial, remove(eeg) if remove else eeg

    def with_blinks(self, index: int) -> np.ndarray:
        return channels.picked(self._eegs[index], self.result.alive())

    def band_passed(self, eeg: np.ndarray) -> np.ndarray:
        """At the final rate, and against the common average. Still in microvolts."""
        narrow = filters.narrowed(eeg, self.wide_sfreq, self.settings.band, self._step)
        if self.result.rereferenced:
            narrow -= narrow.mean(axis=1, keepdims=True)
        return narrow

    def usable(self, trial: PreparedTrial) -> np.ndarray:
        """(samples,) at the final rate: False where EEG or sound dropped out."""
        return trial.usable[:: self._step]

    def entropies(self, eeg: np.ndarray, trial: PreparedTrial, seconds: float) -> list[float]:
        """Of each window, as Roebben et al. take it. NaN if their channels are not there."""
        names, step = self.result.sites(self.channels), self._step
        cap = channels.cap_for(names, self.result.guesses_cap, self.result.notes)
        columns = channels.find(channels.CAPS[cap].entropy, names).columns
        reference = channels.find(channels.REFERENCE, names).columns[:1]
        length = round(seconds * self.result.sfreq)
        windows = [slice(step * at, step * (at + length)) for at in starts(trial.attended, length)]
        if not columns or self.wide_sfreq < SLOWEST_FOR_ENTROPY:
            return [np.nan for _ in windows]
        picked = channels.picked(eeg, columns) - (eeg[:, reference] if reference else 0)
        return in_threads(
            lambda rows: spectral_entropy(picked[rows], self.wide_sfreq).mean(), windows
        )

    def close(self) -> None:
        self._eegs.close()

    @property
    def _step(self) -> int:
        return BLINK_SFREQ // SFREQ if self.result.sfreq == SFREQ else 1

    @property
    def wide_sfreq(self) -> float:
        return self._step * self.result.sfreq

    def _blink_filters(self, alive: list[int]) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
        """One for each condition, as in the paper. It sees no sound and no label."""
        result, trials, eegs = self.result, self.trials, self._eegs
        found_eyes = channels.find(channels.CAPS[64].eye, result.sites(result.channels))
        frontal = [column for column in found_eyes.columns if column in alive]
        if not result.has_names:
            skipped = "blink removal and the common average are skipped"
            result.notes.append(f"The EEG has no channel names, so {skipped}.")
        elif not frontal:
            result.notes.append(
                "Blink removal is skipped: no live channel is named like Fp1 or AF3."
            )
        found, skipped = {}, []
        for condition in dict.fromkeys(trial.condition for trial in trials if frontal):
            chosen = [index for index, trial in enumerate(trials) if trial.condition == condition]
            marks = wiener.mark_blinks(
                (channels.picked(eegs[i], frontal) for i in chosen), self.wide_sfreq
            )
            remover = wiener.WienerFilter(len(alive))
            for index, marked in zip(chosen, marks, strict=True):
                remover.learn(self.with_blinks(index), marked, trials[index].usable)
            if remover.solve():
                found[condition] = remover.apply
            else:
                skipped.append(condition)
        if skipped:
            result.notes.append(
                f"Blink removal is skipped for {', '.join(skipped)}: too few blinks to learn from."
            )
        result.blinks_removed = bool(found)
        return found
