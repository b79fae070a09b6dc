"""What every paper tells of a session beside its accuracy, and the doubts that this can raise."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import standard_deviation, standardised
from ..evaluation.evaluate import Evaluation
from ..memory import release_memory
from ..preprocessing.prepare import Prepared
from ..results import WARNING, Result
from ..statistics.response_lag import PLAUSIBLE, TYPICAL, LagProfile, displaced_trials
from ..statistics.responses import SPEECH, ResponseRegression, Responses, shifted_null
from ..trials import SHIFTED, UNUSABLE, TrialData

TOO_GOOD = 0.45  # correlation; good listeners reach about 0.2

Reconstruction = tuple[np.ndarray, np.ndarray]
"""A held-out one, with the attended envelope."""


class Heard(NamedTuple):
    """For a forward model."""

    condition: str
    microvolts: np.ndarray
    attended: np.ndarray
    ignored: np.ndarray


def reconstructions(evaluation: Evaluation) -> dict[TrialData, Reconstruction]:
    """Zero where the EEG only repeats earlier EEG."""
    split = evaluation.decoder.split
    return {
        trial: (
            np.where(split.repeated.get(trial, False), 0, evaluation.tracks[trial].brain[:, 0]),
            trial.attended,
        )
        for trial in split.trials
        if trial in evaluation.tracks
    }


def responses_and_null(
    prepared: Prepared,
    method: str,
    rebuilt: Iterable[Reconstruction],
    heard: Iterable[Heard] | None = None,
) -> Result:
    """`heard` stands in place of the trials' own EEG and speech."""
    first = prepared.trials[0]
    null = shifted_null(rebuilt)
    release_memory()
    regressions: dict[str, ResponseRegression] = {}
    profile = LagProfile(first.sfreq)
    for condition, eeg, attended, ignored in heard or map(_heard, prepared.trials):
        regression = regressions.setdefault(condition, ResponseRegression(first.sfreq))
        regression.add(eeg, attended, ignored)
        profile.add(eeg, attended, standard_deviation(eeg) or 1)
    found = []
    if null is not None:
        shifts = pd.DataFrame({"method": method, "shift": range(len(null)), "r": null})
        found.append(Result({"null": shifts}))
    for condition, regression in regressions.items():
        if responses := regression.solve():
            found.append(Result({"responses": _as_table(responses, condition, first.channels)}))
    result = Result.joined(found)
    if "responses" in result.tables:
        is_like_people = (prepared.unit.strength or 0) <= 1  # a simulated one may be far better
        r = null[0] if null is not None and is_like_people else 0
        result.notes += _doubts(profile.implausible_peak(), result.tables["responses"], r)
    return result


def _as_table(responses: Responses, condition: str, channels: list[str]) -> pd.DataFrame:
    levels = {"lag_s": responses.lags, "speech": SPEECH, "channel": channels}
    index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    table = pd.DataFrame({"weight": responses.microvolts.ravel()}, index).dropna().reset_index()
    return table.assign(condition=condition)


def displacement_warnings(rebuilt: Mapping[TrialData, Reconstruction]) -> Iterator[str]:
    trials = list(rebuilt)
    for index, lag in displaced_trials(list(rebuilt.values()), trials[0].sfreq) if trials else ():
        yield (
            f"{WARNING}In trial {trials[index].name} the EEG follows the speech at a lag that is "
            f"{abs(lag):.2f} s {'longer' if lag > 0 else 'shorter'} than in the others. Its onset "
            f"is probably that much too {'early' if lag > 0 else 'late'}, or its sound was paused."
        )


def _heard(trial: TrialData) -> Heard:
    """The ignored speech is the sum of all other targets that really played."""
    envelopes = standardised(trial.features["envelope"])
    envelopes[:, np.array(trial.targets) == SHIFTED] = 0
    envelopes[trial.label == UNUSABLE] = 0
    attended = trial.of_attended(envelopes)
    eeg = trial.eeg
    eeg *= trial.microvolts  # in place, since a trial may be hours long
    return Heard(trial.condition, eeg, attended, envelopes.sum(axis=1) - attended)


def _doubts(lag: float | None, responses: Any, r: float) -> Iterator[str]:
    if lag is not None:
        yield (
            f"{WARNING}The response to the speech peaks at a lag of {lag:+.2f} s, where a brain's "
            f"comes between {PLAUSIBLE[0]:g} and {PLAUSIBLE[1]:g} s. The onsets are probably about "
            f"{abs(lag - TYPICAL):.1f} s too {'late' if lag < TYPICAL else 'early'}. Correct "
            "them before you use these results."
        )
    if r > TOO_GOOD:
        channel = (responses["weight"] ** 2).groupby(responses["channel"]).sum().idxmax()
        yield (
            f"{WARNING}Tracking is too good to be a brain's (r = {r:.2f}, where people reach about "
            "0.2). A channel probably recorded the sound, or picked it up from the earphones. The "
            f"response is largest in channel {channel}. Exclude any such channel."
        )
