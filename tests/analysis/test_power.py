"""Planning from a pilot."""

import numpy as np
import pytest
from scipy import stats
from two_talkers import foreseen, parts_and_whole

from aadlab.analysis.pilot import Aim, Pilot, plan_in_words
from aadlab.analysis.statistics.power import accuracy_from, people_needed, separation_of


@pytest.mark.parametrize("n_talkers", [2, 3])
def test_the_accuracy_at_a_window_length_is_that_of_drawing_the_scores(n_talkers):
    scores = np.random.default_rng(0).normal(size=(50_000, 4, n_talkers))
    scores[:, :, 0] += 0.3 * np.sqrt(2)
    drawn = np.mean(scores.mean(axis=1).argmax(axis=1) == 0)
    assert accuracy_from(0.3, 4, 1 / n_talkers) == pytest.approx(drawn, abs=0.006)
    assert separation_of(drawn, 50_000, 4, 1 / n_talkers) == pytest.approx(0.3, abs=0.01)


def test_the_people_needed_are_cohen_s_and_have_that_power():
    assert [people_needed(0.5, 1, 0.05, 0.8, groups) for groups in (1, 2)] == [34, 64]
    studies = np.random.default_rng(0).normal(0.5, 1, (4000, 34))
    assert np.mean(stats.ttest_1samp(studies, 0, axis=1).pvalue < 0.05) == pytest.approx(
        0.8, abs=0.03
    )
    assert (
        people_needed(0.001, 1, 0.05, 0.8, 1) == np.inf and people_needed(50, 1, 0.05, 0.8, 2) == 3
    )


@pytest.mark.numerical
def test_a_quarter_of_real_listeners_sessions_foresees_the_whole():
    parts, whole = parts_and_whole("ridge")
    curves, sizes = foreseen(parts, whole)
    assert (curves["predicted"] - curves["whole"]).abs().mean() < 0.03
    for table in (curves, sizes):
        assert table["whole"].between(table["low"], table["high"]).mean() >= 0.8
    assert 2 / 3 < (sizes["people"] / sizes["whole"]).median() < 3 / 2
    said = "\n".join(
        plan_in_words(
            Pilot(whole.query("participant < 2").assign(method="ridge", split=""), 5, 0.05), Aim()
        )
    )
    assert "needs a pilot of 3 participants" in said and "Predicted" in said
