"""The values of Scheppink et al., and what their methods tell of a session."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ....protocols.analysis_settings import BackwardAnalysis
from ....protocols.noise_tagging.settings import NoiseTaggingAnalysis
from ...arrays import standardised
from ...evaluation.splitters import ByTrial, InTime
from ...features.envelopes import SoundFeature
from ...io.units import Unit
from ...methods.backward import BACKWARD, Backward, backward_method
from ...methods.method import Advance, Method, Ways
from ...methods.responses import reconstructions, responses_and_null
from ...preprocessing.choices import Filtering, Preprocessing
from ...preprocessing.filters import mne_filter
from ...results import Result
from ...threads import in_threads
from ...trials import TrialData
from ..paper import Asked
from .decoders import STRIDE, ByEnvelope, ByEvents, Cca
from .runs import runs

NAMES = ("ecca", "rcca")
SFREQ = 120
ENVELOPE_BANDS = 15
ENVELOPE_LOWPASS = 20


def envelope_of(settings: NoiseTaggingAnalysis) -> SoundFeature:
    band = tuple(map(float, settings.envelope_band))
    options = ("n_bands", ENVELOPE_BANDS), ("band", band), ("lowpass", ENVELOPE_LOWPASS)
    return SoundFeature(sfreq=SFREQ, options=options)


def methods(asked: Asked, unit: Unit) -> list[Method]:
    settings: NoiseTaggingAnalysis = asked.settings
    windows = sorted(set(settings.windows))
    preprocessing = Preprocessing(
        Filtering(mne_filter, settings.band, SFREQ, slowest=2 * settings.band[1] + 1),
        dead_channels="condition",
        features=(("envelope", envelope_of(settings)),),
    )
    method = partial(
        Method,
        preprocessing=preprocessing,
        splitter=InTime(settings.folds, shortest=settings.response),
        windows=windows,
        stride=STRIDE,
        run=_run,
        folds_of=NAMES[0],
    )
    decoders = {
        "ecca": partial(
            ByEnvelope,
            response=settings.response,
            n_components=settings.components,
            lengths=windows,
        ),
        "rcca": partial(ByEvents, response=settings.response),
    }
    chosen = [
        method(name=name, decoder=decoders[name], facts=settings, is_light=True)
        for name in asked.names
    ]
    for lab in asked.labs:
        chosen.append(method(name=lab.name, decoder=partial(lab, whole_trials=True), facts=None))
    if asked.names:
        chosen.append(_for_the_responses(unit, preprocessing, settings))
    return chosen


def _run(method: Method, ways: Ways, progress: Advance) -> Result:
    def decoded(run: list[TrialData] | Result) -> Result:
        if isinstance(run, Result):
            return run
        if method.name == "rcca" and "code" not in run[0].features:
            return Result()
        evaluation = method.evaluate(run)
        found = [method.scores(evaluation, balanced=True)]
        if isinstance(evaluation.decoder, Cca):
            found.append(_first_component(evaluation.decoder, method.name))
        return Result.joined(found)

    every = runs(ways[method.preprocessing], method.splitter)
    return Result.joined(in_threads(decoded, every, most=2 if method.name in NAMES else 1))


def _first_component(decoder: Cca, method: str) -> Result:
    """Fitted on all of the run, to be looked at."""
    fitted, trial = decoder.fitted(decoder.split.holding_out()), decoder.split.trials[0]
    names = {"condition": trial.condition, "method": method}
    pattern = {"channel": trial.channels, "pattern": fitted.patterns_[:, 0]}
    lags, events = np.indices(fitted.responses_.shape[:2]).reshape(2, -1)
    responses = {
        "event": events,
        "lag_s": lags / SFREQ,
        "response": fitted.responses_[:, :, 0].flat,
    }
    return Result(
        {
            "component_patterns": pd.DataFrame(names | pattern),
            "component_responses": pd.DataFrame(names | responses),
        }
    )


def _for_the_responses(
    unit: Unit, preprocessing: Preprocessing, settings: NoiseTaggingAnalysis
) -> Method:
    """A backward decoder gives the null, and where both stories play at once the gating too."""
    (session,) = unit.sessions
    if all(len(plan.sources) > 1 for plan in session.record.plan.trials):
        backward = backward_method(
            BackwardAnalysis().model_copy(update={"windows": settings.windows})
        )
        return replace(backward, run=partial(_without_accuracies, backward))
    return Method(
        name=BACKWARD,
        preprocessing=preprocessing._replace(dead_channels="session", normalise=_without_losses),
        splitter=ByTrial(),
        decoder=partial(Backward, lags=BackwardAnalysis().lags),
        windows=(),
        run=_responses,
        facts=settings,
        is_light=True,
    )


def _without_accuracies(backward: Method, _: Method, ways: Ways, progress: Advance) -> Result:
    result = backward.run(backward, ways, progress)
    wanted = result.tables.keys() & {"gating_windows", "responses", "null"}
    return Result({name: result.tables[name] for name in wanted}, result.notes)


def _without_losses(trial: TrialData) -> TrialData:
    envelopes = standardised(trial.features["envelope"])
    return replace(
        trial, samples=trial.eeg * trial.usable[:, None], features={"envelope": envelopes}
    )


def _responses(method: Method, ways: Ways, progress: Advance) -> Result:
    prepared = ways[method.preprocessing]
    rebuilt = reconstructions(method.evaluate(prepared.trials))
    return responses_and_null(prepared, BACKWARD, rebuilt.values())
