"""`prepare`: from recorded trials to what a decoder is given, with every guard on the way."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from ...protocols.amplifier.montages import as_sites
from ...protocols.errors import UserError
from ...stimuli.resampling import resample
from ..features.envelopes import SoundFeature
from ..io.recorded_trial import RecordedTrial, Speech, SpoiltStretch
from ..io.units import Unit, label_of
from ..results import Result
from ..spool import Spool, SpooledArray
from ..threads import in_threads
from ..trials import TrialData
from . import channels, filters
from .choices import USUAL_ENVELOPE, Filtering, Preprocessing
from .cleaning import Cleaned, clean
from .guards import lost_samples
from .labelling import labelled
from .leaks import LeakEvidence, TooMuchLeakError, without_leaks
from .quality import trial_quality
from .removal import Removal, without_artefacts

FINDINGS = ("session", "quality", "stretches", "channels", "fingerprints")
"""The tables of `Prepared.findings`."""
LEAK = "The sound has leaked into the EEG, which follows it with no delay, as no brain does."


@dataclass(frozen=True)
class Prepared:
    unit: Unit
    trials: list[TrialData]
    findings: Result
    leaks: LeakEvidence = field(default_factory=LeakEvidence)
    """For a caller who keeps all channels, and so has to remove them from those it takes."""

    def fact(self, name: str) -> Any:
        """A column of the findings' table "session"."""
        return self.findings.tables["session"][name].item()


def prepare(
    unit: Unit,
    recorded: Iterable[RecordedTrial],
    ways: Collection[Preprocessing],
    heard: SoundFeature = USUAL_ENVELOPE,
) -> dict[Preprocessing, Prepared | UserError]:
    """In all those ways at once, so each trial is read once. Meanwhile the EEG waits on disk.

    A way that does not suit the recording has the reason. `heard` is the envelope that a channel
    is compared with, to see whether it has recorded the sound.
    """
    spool, leaks = Spool(), LeakEvidence()
    chains = {way.filtering: _Chain(unit, way.filtering, ways, spool, leaks) for way in ways}
    for trial in recorded:
        _add(trial, chains, ways, heard.at_most(trial.sfreq), spool, leaks)
        del trial  # before the next one is read
    prepared: dict[Preprocessing, Prepared | UserError] = {}
    for way in ways:
        try:
            prepared[way] = chains[way.filtering].finish(way)
        except UserError as error:
            prepared[way] = error
    return prepared


def prepared_or_raise(prepared: Prepared | UserError) -> Prepared:
    if isinstance(prepared, UserError):
        raise prepared
    return prepared


def _add(
    trial: RecordedTrial,
    chains: dict[Filtering, "_Chain"],
    ways: Collection[Preprocessing],
    heard: SoundFeature,
    spool: Spool,
    leaks: LeakEvidence,
) -> None:
    willing = [filtering for filtering, chain in chains.items() if chain.accepts(trial)]
    wanted = [
        f for way in ways if way.filtering in willing for f in way.features_for(trial).values()
    ]
    speech = trial.speech(tuple(dict.fromkeys([heard, *wanted])))
    cleaned = clean(trial, willing, speech.features[heard], heard.sfreq, spool)
    cued = {segment.target for segment in trial.plan.segments}
    attended = {index for index, target in enumerate(speech.targets) if target in cued}
    leaks.add(cleaned.slow_eeg, cleaned.slow_envelopes, speech.slots, attended)
    for filtering in willing:
        chains[filtering].add(trial, speech, cleaned)


class _Chain:
    """The trials after one `Filtering`, for all ways of preprocessing that begin with it."""

    def __init__(
        self,
        unit: Unit,
        filtering: Filtering,
        ways: Collection[Preprocessing],
        spool: Spool,
        leaks: LeakEvidence,
    ) -> None:
        self._unit = unit
        self._filtering = filtering
        self._spool = spool
        self._leaks = leaks
        self._refusal = ""
        self._sfreq = 0.0
        self._trials: dict[Preprocessing, list[TrialData]] = {
            way: [] for way in ways if way.filtering == filtering
        }
        """Their samples are still those of the first step, with all channels."""
        self._usable: list[np.ndarray] = []
        self._is_dead: list[np.ndarray] = []
        self._quality: list[dict[str, Any]] = []
        self._stretches: list[tuple[Any, ...]] = []
        self._fingerprints: list[str] = []
        self._facts: dict[str, Any] = {}
        self._notes: list[str] = []
        self._removals: dict[tuple[str, int, bool], Removal] = {}

    def accepts(self, trial: RecordedTrial) -> bool:
        sfreq = self._filtering.rate_for(trial)
        if trial.sfreq < self._filtering.slowest:
            self._refusal = (
                f"EEG at {trial.sfreq:g} Hz is too slow for this method, which needs "
                f"{self._filtering.slowest:g} Hz."
            )
        elif self._sfreq not in (0, sfreq) and not self._refusal:
            self._refusal = (
                f"trial {trial.name} has EEG at {trial.sfreq:g} Hz, and the trials before it at "
                f"{self._facts['eeg_sfreq']:g} Hz. One decoder needs them alike."
            )
        self._sfreq = sfreq
        return not self._refusal

    def add(self, trial: RecordedTrial, speech: Speech, cleaned: Cleaned) -> None:
        faults = cleaned.damage.faults
        lost, stretches = lost_samples(trial, cleaned.damage, self._sfreq)
        samples = cleaned.eegs[self._filtering]
        for way, trials in self._trials.items():
            trials.append(labelled(self._unit, trial, speech, samples, ~lost, way))
        self._usable.append(~lost)
        self._is_dead.append(np.array(faults) != "")
        amplitudes = cleaned.amplitudes[self._filtering]
        self._quality.append(trial_quality(trial, amplitudes, faults, lost.sum() / self._sfreq))
        self._stretches += [(trial.name, *stretch) for stretch in stretches]
        self._fingerprints.append(cleaned.fingerprint)
        self._facts = {
            "eeg_sfreq": trial.recorded_sfreq,
            "is_wired": trial.is_wired,
            "mains": trial.mains,
            "first_sfreq": self._sfreq,
            "has_sounds": self._facts.get("has_sounds") or speech.has_sounds,
            "has_envelopes": self._facts.get("has_envelopes") or speech.has_envelopes,
            "has_lone_talker": self._facts.get("has_lone_talker") or len(speech.targets) == 1,
            "has_rivals": self._facts.get("has_rivals") or len(speech.targets) > 1,
        }
        self._notes += [note for note in trial.notes if note not in self._notes]

    def finish(self, way: Preprocessing) -> Prepared:
        trials, notes = self._trials[way], list(self._notes)
        alive = self._alive_or_refuse(way)
        first = trials[0]
        cap = way.cap
        if cap == "auto":
            uses_lists = way.entropy_channels_only or way.wiener == "eyes and muscles"
            cap = channels.cap_for(first.sites, first.montage, notes if uses_lists else [])
        remover = None if way.dead_channels == "kept" else self._leak_remover(alive)
        if (key := (way.wiener, cap, remover is None)) not in self._removals:
            eegs = [cast(SpooledArray, trial.samples) for trial in trials]
            if remover is not None:
                eegs = [without_leaks(eeg, alive, remover) for eeg in eegs]
            self._removals[key] = without_artefacts(
                trials, eegs, self._usable, self._sfreq, alive, way.wiener, cap
            )
        removal = self._removals[key]
        n_leaks = 0 if remover is None else round(len(alive) - remover.trace())
        if n_leaks:
            notes.append(
                f"{LEAK} It is removed, with {n_leaks} of the "
                "EEG's patterns over the channels. Onsets that are about 0.1 s late look the same."
            )

        is_dead: dict[str, np.ndarray] = {}
        for trial, own in zip(trials, self._is_dead, strict=True):
            is_dead[trial.condition] = is_dead.get(trial.condition, False) | own
        finished = []
        for trial, samples in zip(trials, removal.eegs, strict=True):
            columns = {
                "session": alive,
                "condition": np.flatnonzero(~is_dead[trial.condition]).tolist(),
                "kept": list(range(len(trial.channels))),
            }["session" if n_leaks else way.dead_channels]
            finished.append(self._last_steps(trial, samples, columns, way, cap))

        names = [first.channels[column] for column in alive]
        facts = self._facts | {
            "montage": first.montage,
            "sfreq": first.sfreq,
            "cap": cap,
            "filtered": removal.is_applied,
            "n_leaks": n_leaks,
            "rereferenced": _can_refer(way, names, first.montage),
        }
        tables = {
            "session": pd.DataFrame([facts]),
            "quality": pd.DataFrame(self._quality),
            "stretches": pd.DataFrame(self._stretches, columns=["trial", *SpoiltStretch._fields]),
            "channels": pd.DataFrame({"channel": names}),
            "fingerprints": pd.DataFrame({"fingerprint": self._fingerprints}),
        }
        return Prepared(self._unit, finished, Result(tables, notes + removal.notes), self._leaks)

    def _leak_remover(self, alive: list[int]) -> np.ndarray | None:
        try:
            return self._leaks.remover(alive)
        except TooMuchLeakError:
            raise UserError(
                f"{label_of(self._unit)}: {LEAK} Too few patterns over the channels are free of it "
                "to remove it. Shield the earphones, or use ones with a tube."
            ) from None

    def _alive_or_refuse(self, way: Preprocessing) -> list[int]:
        """The columns of the channels that are dead in no trial."""
        label = label_of(self._unit)
        if self._refusal:
            raise UserError(f"{label}: {self._refusal}")
        alive = np.flatnonzero(~np.any(self._is_dead, axis=0)).tolist()
        if not self._is_dead or (not alive and way.dead_channels == "session"):
            raise UserError(f"{label} has no complete trial with usable EEG.")
        sfreq = self._trials[way][0].sfreq
        if way.band and sfreq <= 2 * (way.band[1] + filters.TRANSITION):
            raise UserError(f"{label}: EEG at {sfreq:g} Hz is too slow for the band.")
        return alive

    def _last_steps(
        self,
        trial: TrialData,
        samples: SpooledArray,
        columns: list[int],
        way: Preprocessing,
        cap: int,
    ) -> TrialData:
        names = [trial.channels[column] for column in columns]
        sites = as_sites(names, trial.montage)
        can_refer = _can_refer(way, names, trial.montage)
        cz = channels.find(channels.REFERENCE, sites).columns if way.reference == "Cz" else []
        wanted = [at for at in range(len(names)) if at not in cz]
        if way.entropy_channels_only:
            wanted = channels.find(channels.CAPS[cap].entropy, sites).columns

        picked = samples.columns(columns[at] for at in wanted)
        reference = samples.columns([columns[cz[0]]])[:] if cz else 0
        eeg = np.empty((trial.n_samples, len(wanted)), np.float32, order="F")

        def narrow(some: slice) -> None:
            own = (picked.columns(range(len(wanted))[some])[:] - reference).T
            if way.band:
                own = filters.chebyshev(own, self._sfreq, way.band)
            for column, channel in enumerate(own, start=some.start):
                eeg[:, column] = resample(channel, self._sfreq, trial.sfreq)[: len(eeg)]

        in_threads(narrow, filters.channel_groups(*picked.shape))
        if way.band:
            passed = filters.centred_band_pass(trial.features["envelope"], trial.sfreq, way.band)
            trial = replace(trial, features=trial.features | {"envelope": passed})
        if way.reference == "average" and can_refer:
            eeg -= eeg.mean(axis=1, keepdims=True)

        trial = replace(trial, samples=eeg, channels=[names[at] for at in wanted])
        trial = way.normalise(trial) if way.normalise else trial
        return replace(trial, samples=self._spool.keep(trial.eeg))


def _can_refer(way: Preprocessing, names: list[str], montage: str) -> bool:
    if way.reference == "Cz":
        return bool(channels.find(channels.REFERENCE, as_sites(names, montage)).columns)
    return way.reference == "average" and channels.can_be_averaged(names)
