"""How much the matrix test's threshold varies between people, and within one."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from ....stimuli.staircase import Staircase, intelligibility, threshold

SLOPES = (0.03, 0.4)  # per dB, between which a fitted one is kept
N_SIMULATED = 150  # lists
N_WORDS = 5
START = 10  # dB above the threshold, for a simulated list
FEWEST_SENTENCES = 5

Track = tuple[Any, Any]
"""A list's levels and scores, without its first sentence."""


def matrix_variability(tracks: Any) -> pd.DataFrame:
    """matrix_variability.csv, from matrix.csv. All but the counts are in dB.

    Within a person it is measured twice: between sessions where someone has several, and from the
    scatter of the scores in one list.
    """
    tracks = tracks.dropna(subset="threshold")
    people = tracks.groupby(["participant", "session"])["threshold"].first().groupby("participant")
    scored = tracks[tracks["sentence"] > 1].groupby(["participant", "session"])
    lists = [(own["snr"].to_numpy(float), own["score"].to_numpy(float)) for _, own in scored]
    lists = [each for each in lists if len(each[0]) >= FEWEST_SENTENCES]
    row = {
        "n_participants": people.ngroups,
        "mean": people.mean().mean(),
        "sd_between_participants": people.mean().std(),
        "sd_within_list": _sd_within(lists) if lists else np.nan,
        "n_retested": int((people.size() > 1).sum()),
        "sd_between_sessions": np.sqrt(people.var().mean()),
    }
    return pd.DataFrame([row] if people.ngroups else [], columns=list(row))


def _sd_within(lists: list[Track]) -> float:
    """An adaptive track makes the slope look too steep, and so the standard error too small.

    Simulated lists, whose threshold is known, show by how much.
    """
    slope, rng = _fitted_slope(lists), np.random.default_rng(0)
    length = max(len(snrs) for snrs, _ in lists)
    simulated = [_simulated(slope, length, rng) for _ in range(N_SIMULATED)]
    simulated = [each for each in simulated if threshold(*each) is not None]
    true_sd = np.std([threshold(*each) or 0 for each in simulated])
    too_small = _standard_error(simulated, _fitted_slope(simulated)) / true_sd
    return float(_standard_error(lists, slope) / too_small)


def _expected(track: Track, slope: float) -> np.ndarray:
    return intelligibility(track[0], threshold(*track, slope) or 0, slope)


def _fitted_slope(lists: list[Track]) -> float:
    """One for all lists, each with its own threshold."""
    scores = np.concatenate([own for _, own in lists])

    def deviance(slope: float) -> float:
        p = np.concatenate([_expected(each, slope) for each in lists]).clip(1e-9, 1 - 1e-9)
        return float(-(special.xlogy(scores, p) + special.xlogy(1 - scores, 1 - p)).sum())

    found: Any = optimize.minimize_scalar(deviance, bounds=SLOPES, options={"xatol": 0.002})
    return float(found.x)


def _standard_error(lists: list[Track], slope: float) -> float:
    """Of one list's threshold, from the scores' own scatter, as words are not independent."""
    variances = []
    for track in lists:
        p = _expected(track, slope)
        variances.append(((track[1] - p) ** 2).sum() / (4 * slope * (p * (1 - p)).sum()) ** 2)
    return float(np.sqrt(np.mean(variances)))


def _simulated(slope: float, length: int, rng: np.random.Generator) -> Track:
    """Of a listener whose threshold is 0 dB."""
    staircase, rows = Staircase(START, np.inf), []
    for _ in range(length + 1):
        score = rng.binomial(N_WORDS, float(intelligibility(staircase.snr, 0, slope))) / N_WORDS
        rows.append((staircase.snr, score))
        staircase.record(score)
    snrs, scores = np.transpose(rows[1:])
    return snrs, scores
