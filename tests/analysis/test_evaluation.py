import numpy as np
import pytest
from scipy import stats

from aadlab.analysis.decoders.cca import EnvelopeCCA
from aadlab.analysis.evaluation.chance import chance_threshold
from aadlab.analysis.evaluation.windows import SlidingCorrelation, chronological_folds
from aadlab.analysis.recipes.noise_tagging import two_stories


@pytest.mark.parametrize(("length", "stride"), [(5, 1), (120, 2), (333, 7), (1000, 2)])
def test_sliding_correlations_are_pearson_s(length, stride):
    x, y = np.random.default_rng(0).normal(1000, 1, (2, 1000))
    starts = range(0, 1001 - length, stride)
    plain = [np.corrcoef(x[at : at + length], y[at : at + length])[0, 1] for at in starts]
    np.testing.assert_allclose(
        SlidingCorrelation(x, y).in_windows(length, stride), plain, atol=1e-9
    )


def test_a_constant_window_correlates_with_nothing():
    x, y = np.random.default_rng(0).normal(size=(2, 300))
    x[100:200] = 7
    assert not SlidingCorrelation(x, y).in_windows(50)[100:151].any()


def test_folds_are_chronological_and_go_around_holes():
    usable = np.ones(100, dtype=bool)
    usable[30:40] = False
    folds = [[(s.start, s.stop) for s in fold] for fold in chronological_folds(usable, 4)]
    assert folds == [[(0, 25)], [(25, 30), (40, 50)], [(50, 75)], [(75, 100)]]


@pytest.mark.parametrize(("n", "chance"), [(8, 1 / 2), (72, 1 / 2), (160, 1 / 3)])
def test_the_threshold_is_the_last_score_that_is_not_significant(n, chance):
    right = round(n * chance_threshold(n, chance, 0.05))
    p = [stats.binomtest(k, n, chance, "greater").pvalue for k in (right, right + 1)]
    assert p[0] > 0.05 >= p[1]


def test_nothing_is_learned_from_the_test_fold():
    # 64 channels of noise fit any envelope well, so a leak would show as accuracy.
    rng = np.random.default_rng(0)
    run = two_stories.Run(
        rng.normal(size=(2, 4800, 64)), np.ones((2, 4800), dtype=bool), rng.random((2, 4800)), None
    )
    folds = two_stories.split(run, 4, shortest=60)
    score = two_stories.cross_validate(EnvelopeCCA(120), run, folds, [120]).scores[120]
    assert score.n_windows == 80
    assert score.accuracy == pytest.approx(0.5, abs=0.1)
    leaky = two_stories.cross_validate(EnvelopeCCA(120), run, [*folds, *map(list, folds)], [120])
    assert leaky.scores[120].accuracy > 0.8
