"""Decode each run of two stories, and fit the responses to speech on the whole session."""

from collections.abc import Sequence
from contextlib import closing, suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ....protocols.analysis_settings import BackwardAnalysis
from ....protocols.errors import UserError
from ....protocols.noise_tagging.settings import NoiseTaggingAnalysis
from ....protocols.plan import Sound, Trial
from ....protocols.session import Session
from ....stimuli.tagging import sample_code
from ...decoders.backward import BackwardDecoder
from ...decoders.cca import EnvelopeCCA
from ...decoders.reconvolution import ReconvolutionCCA
from ...evaluation.gating import gating_tables
from ...evaluation.responses import (
    NullDistribution,
    ResponseRegression,
    Responses,
    shifted_null,
    standardised,
)
from ...execution.tasks import Advance
from ...io.selection import is_excluded
from ...io.trials import recorded_trials
from ...preprocessing.channels import picked
from ...preprocessing.eeg import CleanTrial, clean
from ...report.data import Report, ReportData
from ...results import Accuracy, Tracking
from ...threads import meanwhile
from ..base import Recipe
from ..competing.eeg import Preprocessing
from ..competing.methods import apply_methods
from ..competing.result import BACKWARD, CompetingSessionResult
from ..labelling import label_trial, played_trials
from .excerpts import excerpts
from .result import (
    CHANCE,
    ENVELOPE_BANDS,
    ENVELOPE_LOWPASS,
    SFREQ,
    CcaComponent,
    NoiseTaggingResult,
    attended_sound,
    depth,
)
from .two_stories import Decoder, ReconstructingDecoder, Run, cross_validate, split


class NoiseTaggingRecipe(Recipe[NoiseTaggingAnalysis, Session, NoiseTaggingResult]):
    Settings = NoiseTaggingAnalysis
    METHODS = DEFAULT = REPORTED = ("ecca", "rcca")
    LAB_DECODERS = (
        "The decoder was given eCCA's EEG and envelopes, and was fitted for each session and depth "
        "in the same chronological folds. The story whose envelope correlated best with its "
        "reconstruction was chosen, in the same sliding windows."
    )

    def decode(self, unit: Session, progress: Advance) -> NoiseTaggingResult:
        result, planned = NoiseTaggingResult.of(unit), unit.record.plan.trials
        # Where both stories play at once, the backward recipe gives the gating and the responses.
        simultaneous = all(len(trial.sources) > 1 for trial in planned)
        settings = BackwardAnalysis().model_copy(update={"windows": self.settings.windows})
        with closing(Preprocessing(CompetingSessionResult.of(unit), settings)) as competing:
            also = competing if simultaneous and self.methods else None
            cleaned = self._clean(result, also, lambda done: progress(done / 2))
            recorded = [(t, cleaned[t.number]) for t in planned if t.number in cleaned]
            one_at_a_time = [recorded] if self.methods and not simultaneous else []
            with meanwhile(partial(self._responses, result), one_at_a_time) as responses:
                self._decode_runs(result, cleaned, lambda done: progress(0.5 + done / 2))
                if result.accuracies and one_at_a_time:
                    ((result.responses, result.null),) = responses()
            if result.accuracies and competing.trials:
                apply_methods(competing, [BACKWARD], (), lambda _: progress(1))
                result.gating_windows = competing.result.gating_windows
                result.responses, result.null = competing.result.responses, competing.result.null
        result.excerpts = excerpts(unit)
        return result

    def tables(
        self, results: Sequence[NoiseTaggingResult], units: Sequence[Session]
    ) -> dict[str, pd.DataFrame]:
        windows = [window for result in results for window in result.gating_windows]
        return gating_tables(windows) if windows else {}

    def report(self, data: ReportData[NoiseTaggingResult]) -> Report:
        from .report import noise_tagging_report

        return noise_tagging_report(data, self.settings)

    def _clean(
        self, result: NoiseTaggingResult, competing: Preprocessing | None, progress: Advance
    ) -> dict[int, CleanTrial]:
        """By the trial's number. Meanwhile the envelopes go into their cache."""
        session, cleaned = result.session, {}
        planned, mains = session.record.plan.trials, session.record.booth["amplifier"]["mains"]

        def cache_envelope(trial: Trial) -> None:
            with suppress(UserError):  # it is raised again if the sound is needed
                self._envelope(session, attended_sound(trial), 0)

        with meanwhile(cache_envelope, played_trials(session)) as finish:
            for trial in recorded_trials(session):
                if trial.sfreq <= 2 * self.settings.band[1]:
                    raise UserError(f"{session.folder}: EEG at {trial.sfreq:g} Hz is too slow.")
                own = cleaned[trial.plan.number] = clean(trial, mains, self.settings.band, SFREQ)
                result.add_trial(session.trial_name(trial.plan.number), trial, own, SFREQ)
                if competing:
                    competing.add(label_trial(session, self.envelopes, trial))
                progress(len(cleaned) / len(planned))
            finish()
        return cleaned

    def _decode_runs(
        self, result: NoiseTaggingResult, cleaned: dict[int, CleanTrial], progress: Advance
    ) -> None:
        runs: dict[str, list[Trial]] = {}
        for trial in sorted(result.session.record.plan.trials, key=lambda t: (depth(t), t.number)):
            runs.setdefault(trial.condition, []).append(trial)
        for done, trials in enumerate(runs.values(), start=1):
            if all(trial.number in cleaned for trial in trials):
                self._decode_run(result, trials, [cleaned[trial.number] for trial in trials])
            else:
                excluded = any(
                    is_excluded(result.session.exclusions, str(t.number)) for t in trials
                )
                why = (
                    "one of its trials is excluded"
                    if excluded
                    else "its run was not recorded in full"
                )
                _leave_out(result, trials, why)
            progress(done / len(runs))
        result.tracking.sort()

    def _decoders(self, is_tagged: bool) -> dict[str, Decoder]:
        """By method."""
        decoders: dict[str, Decoder] = {}
        if "ecca" in self.methods:
            decoders["ecca"] = EnvelopeCCA(SFREQ, self.settings.response, self.settings.components)
        if "rcca" in self.methods and is_tagged:
            decoders["rcca"] = ReconvolutionCCA(SFREQ, self.settings.response)
        return decoders | {each.name: ReconstructingDecoder(each, SFREQ) for each in self.decoders}

    def _responses(
        self, result: NoiseTaggingResult, trials: list[tuple[Trial, CleanTrial]]
    ) -> tuple[Responses | None, NullDistribution | None]:
        """With one story at a time, no speech is ignored."""
        alive = [n for n in range(len(result.channels)) if not any(c.dead[n] for _, c in trials)]
        if not alive:
            return None, None
        forward, eegs, envelopes = ResponseRegression(SFREQ), [], []
        for trial, cleaned in trials:
            envelope = self._envelope(result.session, attended_sound(trial), len(cleaned.eeg))
            envelopes.append(np.where(cleaned.usable, standardised(envelope), 0))
            eegs.append(picked(cleaned.eeg, alive) * cleaned.usable[:, None])
            forward.add(eegs[-1], envelopes[-1], np.zeros_like(envelope))
        responses = forward.solve([result.channels[column] for column in alive])
        rebuilt = BackwardDecoder(SFREQ).leave_one_out(eegs, envelopes)
        return responses, shifted_null("backward", zip(rebuilt, envelopes, strict=True))

    def _decode_run(
        self, result: NoiseTaggingResult, trials: list[Trial], cleaned: list[CleanTrial]
    ) -> None:
        condition, settings = trials[0].condition, self.settings
        alive = ~(cleaned[0].dead | cleaned[1].dead)
        n = min(len(trial.eeg) for trial in cleaned)  # the two stories are compared throughout
        sounds = [attended_sound(trial) for trial in trials]
        tags = [sound.tag for sound in sounds if sound.tag]
        run = Run(
            eegs=[picked(trial.eeg[:n], np.flatnonzero(alive).tolist()) for trial in cleaned],
            usable=[trial.usable[:n] for trial in cleaned],
            envelopes=[self._envelope(result.session, sound, n) for sound in sounds],
            codes=[sample_code(tag.code, n, SFREQ, tag.bit_rate) for tag in tags] or None,
        )
        folds = split(run, settings.folds, shortest=round(settings.response * SFREQ))
        filled = [sum(any(p.story == story for p in fold) for fold in folds) for story in (0, 1)]
        if min(filled) < 2 or not alive.any():
            _leave_out(result, trials, "it has too little usable EEG")
            return

        channels = [name for name, kept in zip(result.channels, alive, strict=True) if kept]
        lengths = {window: round(window * SFREQ) for window in sorted(set(settings.windows))}
        for method, decoder in self._decoders(is_tagged=bool(tags)).items():
            scores, r, fit_on_all = cross_validate(decoder, run, folds, sorted({*lengths.values()}))
            for window, length in lengths.items():
                if length in scores:
                    accuracy, n_windows, inflation = scores[length]
                    facts = method, "chronological", window, n_windows, accuracy, CHANCE
                    result.accuracies.append(Accuracy(condition, *facts, inflation=inflation))
            for story, trial in enumerate(trials):
                attended, ignored = r[story, story], r[story, 1 - story]
                name = result.session.trial_name(trial.number)
                result.tracking.append(Tracking(name, method, attended, ignored))
            if not isinstance(decoder, ReconstructingDecoder):
                fitted: Any = fit_on_all()
                pattern = dict(zip(channels, fitted.patterns_[:, 0], strict=True))
                responses = fitted.responses_[:, :, 0]
                result.components.append(CcaComponent(condition, method, pattern, responses))

    def _envelope(self, session: Session, sound: Sound, n_samples: int) -> np.ndarray:
        envelope = self.envelopes.of_stored(
            [session.sound_file(sound)],
            out_sfreq=SFREQ,
            n_bands=ENVELOPE_BANDS,
            band=self.settings.envelope_band,
            lowpass=ENVELOPE_LOWPASS,
        )
        # Sound and EEG may round to lengths that differ by one.
        return np.pad(envelope, (0, 1), mode="edge")[:n_samples]


def _leave_out(result: NoiseTaggingResult, run: list[Trial], why: str) -> None:
    result.notes.append(note := f"{run[0].condition} is left out: {why}.")
    names = (result.session.trial_name(trial.number) for trial in run)
    result.undecoded |= {name: note.rstrip(".") for name in names if name in result.stretches}
