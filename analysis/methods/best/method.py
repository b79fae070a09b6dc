"""The values of the method "best", and what it tells of a session."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ....protocols.errors import UserError
from ...decoders.whitened import Filters
from ...evaluation.evaluate import evaluate
from ...evaluation.splitters import ByTrial
from ...io.units import Unit, label_of
from ...preprocessing.choices import Preprocessing, against_drift
from ...results import Result, Tables
from ...trials import UNUSABLE, TrialData
from ..method import MISMATCH_NOTE, Advance, Method, Ways
from .decoder import Whitened
from .others import by_the_others, lessons
from .planning import fewer_electrodes, learning_curve, planning_tables

BEST = "best"
SFREQ = 64
# A choice inside the training folds needs two groups there.
SPLITTER = ByTrial(most_folds=10, fewest_groups=3, most_parts=5)

Question = Callable[[Unit, Whitened], Result]
"""What a paper asks of the decoder, beyond which talker is attended."""


def best_method(
    windows: Sequence[float], remove_blinks: bool, question: Question | None, facts: object
) -> Method:
    """Channels, artefacts and blinks are handled as for the backward decoder."""
    with_blinks = Preprocessing(against_drift(), sfreq=SFREQ, normalise=_scaled)
    return Method(
        name=BEST,
        preprocessing=with_blinks._replace(wiener="blinks" if remove_blinks else ""),
        splitter=SPLITTER,
        decoder=Whitened,
        windows=windows,
        run=partial(_run, question=question),
        summarise=_summarise,
        also=[with_blinks],  # the Wiener filter mixes all channels, so fewer start from this
        facts=facts,
        follow_up=by_the_others,
    )


def _scaled(trial: TrialData) -> TrialData:
    """Lest a restless trial rule the training. What all channels share is not counted."""
    eeg = trial.eeg
    known = eeg[trial.label != UNUSABLE]
    if eeg.shape[1] > 2:
        known -= known.mean(axis=1, keepdims=True)
    return replace(trial, samples=eeg / ((known.std() if known.size else 0) or 1))


def _run(method: Method, ways: Ways, progress: Advance, question: Question | None) -> Result:
    prepared, with_blinks = (ways[way] for way in method.ways)
    decoder = Whitened(method.splitter.split(prepared.trials))
    evaluation = evaluate(decoder, method.windows)
    final = decoder.filters(decoder.split.holding_out())
    if evaluation.decisions.empty or final is None:
        raise UserError(f'{label_of(prepared.unit)} has too little attended speech for "{BEST}".')
    found = [method.scores(evaluation), _patterns(final, decoder.first.channels)]
    if question:
        found.append(question(prepared.unit, decoder))
    progress(0.3)
    found += learning_curve(decoder, evaluation, method.windows)
    progress(0.6)
    as_recorded = decoder
    if prepared.fact("filtered"):
        as_recorded = Whitened(method.splitter.split(with_blinks.trials))
    found += fewer_electrodes(decoder, as_recorded, evaluation, method.windows)
    if any(trial.has_lone_talker for trial in prepared.trials):
        found.append(Result(notes=[MISMATCH_NOTE]))
    return Result.joined([*found, lessons(decoder)])


def _patterns(filters: Filters, channels: list[str]) -> Result:
    """Each has a largest value of 1."""
    patterns = filters.patterns / np.abs(filters.patterns).max(axis=0).clip(1e-30)
    components = np.repeat(np.arange(patterns.shape[1]), len(channels))
    table = {
        "component": components + 1,
        "weight": filters.weights[components],
        "ocular": filters.ocular[components],
        "channel": channels * patterns.shape[1],
        "value": patterns.T.ravel(),
    }
    note = f'The strongest component of "{BEST}" lies at the eyes, and has no weight.'
    return Result({"patterns": pd.DataFrame(table)}, [note] if filters.ocular[0] else [])


def _summarise(found: Tables, alpha: float) -> dict[str, Any]:
    if "patterns" not in found:
        return {}
    return planning_tables(found["planning"], alpha) | {"patterns": found["patterns"]}
