"""The matrix test on listeners who do not follow the curve that it fits."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from aadlab.analysis.papers.restaurant.matrix import matrix_variability
from aadlab.stimuli.staircase import Staircase, threshold

# The chance of a right word, against the level above some reference.
CURVES = {
    "shallow": lambda level: stats.norm.cdf(level, 0, 5),
    "steep": lambda level: stats.norm.cdf(level, 0, 1.6),
    "guesses and lapses": lambda level: 0.1 + 0.85 * stats.norm.cdf(level, 0, 2.5),
    "skewed": lambda level: stats.gumbel_l.cdf(level, 0, 2.5),
}


def take_lists(curve, n_lists):
    """Like matrix.csv, with two lists a person. Sentences differ in difficulty by 1 dB."""
    rng, rows = np.random.default_rng(0), []
    half = optimize.brentq(lambda level: curve(level) - 0.5, -9, 9)
    for number in range(n_lists):
        track, own = Staircase(0, 5), []
        for sentence in range(1, 21):
            chance = curve(track.snr + 12 + half + rng.normal())
            own.append((sentence, track.snr, rng.binomial(5, chance) / 5))
            track.record(own[-1][2])
        found = threshold(*np.transpose(own[1:])[1:])
        rows += [(number // 2, number % 2, *row, found) for row in own]
    return pd.DataFrame(
        rows, columns=["participant", "session", "sentence", "snr", "score", "threshold"]
    )


@pytest.mark.parametrize("name", CURVES)
def test_the_threshold_and_its_variability_are_recovered(name):
    """With -s, this prints the manual's figures. The true threshold is -12 dB."""
    tracks = take_lists(CURVES[name], 100)
    (found,) = matrix_variability(tracks).to_dict("records")
    print(name, found)
    assert found["mean"] == pytest.approx(-12, abs=0.5)
    assert found["sd_between_sessions"] == pytest.approx(tracks["threshold"].std(), rel=0.2)
    assert found["sd_within_list"] == pytest.approx(tracks["threshold"].std(), rel=0.3)
