"""What every paper tells of a session beside its accuracy, and the doubts that this can raise."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from ..arrays import standardised
from ..evaluation.evaluate import Evaluation
from ..memory import release_memory
from ..preprocessing.prepare import Prepared
from ..results import WARNING, Result
from ..statistics.response_lag import PLAUSIBLE, TYPICAL, displaced_trials
from ..statistics.responses import SPEECH, ResponseRegression, Responses, shifted_null
from ..trials import SHIFTED, UNUSABLE, TrialData

TOO_GOOD = 0.45  # correlation; good listeners reach about 0.2

Reconstruction = tuple[np.ndarray, np.ndarray]
"""A held-out one, with the attended envelope."""


def reconstructions(evaluation: Evaluation) -> dict[TrialData, Reconstruction]:
    tracked = (trial for trial in evaluation.decoder.split.trials if trial in evaluation.tracks)
    return {trial: (evaluation.tracks[trial].brain[:, 0], trial.attended) for trial in tracked}


def responses_and_null(
    prepared: Prepared,
    method: str,
    rebuilt: Iterable[Reconstruction],
    heard: Iterable[tuple[np.ndarray, np.ndarray, np.ndarray]] | None = None,
) -> Result:
    """`heard` has EEG with its attended and its ignored speech, in place of the trials' own."""
    first = prepared.trials[0]
    null = shifted_null(rebuilt)
    release_memory()
    regression = ResponseRegression(first.sfreq)
    for eeg, attended, ignored in heard or map(_eeg_and_speech, prepared.trials):
        regression.add(eeg, attended, ignored)
    responses = regression.solve()
    result = Result()
    if null is not None:
        result.tables["null"] = pd.DataFrame(
            {"method": method, "shift": range(len(null)), "r": null}
        )
    if responses:
        levels = {"lag_s": responses.lags, "speech": SPEECH, "channel": first.channels}
        index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
        weights = pd.DataFrame({"weight": responses.weights.ravel()}, index)
        result.tables["responses"] = weights.dropna().reset_index()
        is_like_people = (prepared.unit.strength or 0) <= 1  # a simulated one may be far better
        r = null[0] if null is not None and is_like_people else 0
        result.notes += _doubts(responses, first.channels, r)
    return result


def displacement_warnings(rebuilt: Mapping[TrialData, Reconstruction]) -> Iterator[str]:
    trials = list(rebuilt)
    for index, lag in displaced_trials(list(rebuilt.values()), trials[0].sfreq) if trials else ():
        yield (
            f"{WARNING}In trial {trials[index].name} the EEG follows the speech at a lag that is "
            f"{abs(lag):.2f} s {'longer' if lag > 0 else 'shorter'} than in the others. Its onset "
            f"is probably that much too {'early' if lag > 0 else 'late'}, or its sound was paused."
        )


def _eeg_and_speech(trial: TrialData) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ignored speech is the sum of all other targets that really played."""
    envelopes = standardised(trial.features["envelope"])
    envelopes[:, np.array(trial.targets) == SHIFTED] = 0
    envelopes[trial.label == UNUSABLE] = 0
    attended = trial.of_attended(envelopes)
    return trial.eeg, attended, envelopes.sum(axis=1) - attended


def _doubts(responses: Responses, channels: list[str], r: float) -> Iterator[str]:
    if (lag := responses.implausible_lag) is not None:
        yield (
            f"{WARNING}The response to the speech peaks at a lag of {lag:+.2f} s, where a brain's "
            f"comes between {PLAUSIBLE[0]:g} and {PLAUSIBLE[1]:g} s. The onsets are probably about "
            f"{abs(lag - TYPICAL):.1f} s too {'late' if lag < TYPICAL else 'early'}. Correct "
            "them before you use these results."
        )
    if r > TOO_GOOD:
        channel = channels[np.nansum(responses.weights**2, axis=(0, 1)).argmax()]
        yield (
            f"{WARNING}Tracking is too good to be a brain's (r = {r:.2f}, where people reach about "
            "0.2). A channel probably recorded the sound, or picked it up from the earphones. The "
            f"response is largest in channel {channel}. Exclude any such channel."
        )
