import numpy as np
import pytest
from scipy import stats

from aadlab.analysis import BackwardDecoder
from aadlab.analysis.decoders.folds import Folds
from aadlab.analysis.evaluation import gating
from aadlab.analysis.evaluation.drift import nearest_mean_accuracy
from aadlab.analysis.recipes.listening import classification


def streams(rng):
    found = {}
    for name, n in {"listening": 2000, "reading": 900}.items():
        eeg = rng.normal(size=(n, 3))
        found[name] = classification.ConditionData(
            eeg, np.roll(eeg[:, 0], -2) + rng.normal(size=n), eeg, np.ones(n), np.arange(n)
        )
    return found


def track(streams):
    windows = {(name, 1): classification.cut(name, each, 100, 4) for name, each in streams.items()}
    folds = Folds(*classification.training_folds(streams, 4), range(5), "ledoit-wolf")

    def fit_without(*held_out):
        return folds.each_without([held_out])[0].reconstruct

    return classification.track(streams, windows, 4, 5, fit_without, lambda _: None).net, windows


def test_tracking_is_spearman_s_from_a_decoder_of_the_other_listening_folds():
    given = streams(np.random.default_rng(0))
    net, _ = track(given)
    eegs, envelopes = (np.split(x, 4) for x in given["listening"][:2])
    decoder = BackwardDecoder(1, 0, 4).fit(eegs[1:], envelopes[1:])
    for name, stream in given.items():
        expected = stats.spearmanr(decoder.predict(stream.eeg)[100:200], stream.envelope[100:200])
        assert net[name, 1][0, 1] == pytest.approx(expected.statistic)


def test_nothing_that_trains_the_classifier_depends_on_the_test_fold():
    given = streams(np.random.default_rng(0))
    before, windows = track(given)
    given["listening"].envelope[500:1000] *= -1
    after, _ = track(given)
    for key, each in windows.items():
        training = each.folds != 1
        np.testing.assert_array_equal(after[key][1, training], before[key][1, training])
        assert not np.allclose(after[key][0, training], before[key][0, training])


@pytest.mark.parametrize(("distance", "best"), [(0, 0.5), (2, stats.norm.cdf(1))])
def test_unequal_classes_are_balanced(distance, best):
    rng = np.random.default_rng(0)
    x = [np.tile(rng.normal(mean, 1, n), (10, 1)) for mean, n in ((distance, 5000), (0, 1000))]
    found = classification.classify(x, [np.arange(n) * 10 // n for n in (5000, 1000)])
    assert (found.right.mean(), len(found.right)) == (pytest.approx(best, abs=0.03), 2000)
    # The surrogates' quick classifier is the same one.
    quick = nearest_mean_accuracy(np.hstack(x)[:1, found.kept], found.labels, found.folds)
    assert quick == pytest.approx(found.right.mean())


def test_gating_keeps_the_highest_tracking_and_the_lowest_entropy_of_each_kind_of_trial():
    windows = [
        gating.GatingWindow("p", 60, n, i >= 10, i + 100 * n, i) for n in (2, 3) for i in range(20)
    ]
    tables = gating.gating_tables(windows)
    accuracy = tables["gating"].set_index(["method", "percent"])["accuracy"]
    assert [accuracy["net", 50], accuracy["entropy", 50], accuracy["net", 100]] == [1, 0, 0.5]
    slopes = tables["gating_slopes"].set_index("method")
    assert slopes["slope_per_percent"]["net"] < 0 < slopes["slope_per_percent"]["entropy"]
    assert (
        slopes["p_as_in_paper"]["net"] == stats.linregress(gating.PERCENTS, accuracy["net"]).pvalue
    )


def test_a_true_gating_effect_is_found():
    rng = np.random.default_rng(0)
    windows = [
        gating.GatingWindow(person, 60, 2, bool(x + rng.normal() > -0.5), x, rng.normal())
        for person in "abcd"
        for x in rng.normal(size=40)
    ]
    p = gating.gating_tables(windows)["gating_slopes"].set_index("method")["p"]
    assert p["net"] < 0.001 < p["entropy"]
