import numpy as np
import pandas as pd
import pytest
from made_trials import made_trial
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from aadlab.analysis import BackwardDecoder
from aadlab.analysis.evaluation.splitters import InTime
from aadlab.analysis.methods.backward import Backward
from aadlab.analysis.papers.listening import classification, tracking
from aadlab.analysis.statistics import gating

GATED = ["participant", "chance", "right", "net", "entropy"]


def streams(rng):
    """Each task's EEG and envelope."""
    found = {}
    for name, n in {"listening": 2000, "reading": 900}.items():
        eeg = rng.normal(size=(n, 3))
        found[name] = eeg, np.roll(eeg[:, 0], -2) + rng.normal(size=n)
    return found


def track(streams):
    tasks = {
        name: made_trial(eeg, x[:, None], sfreq=100, name=name)
        for name, (eeg, x) in streams.items()
    }
    split = InTime(4).split([tasks["listening"]])
    windows, decoder = tracking.task_windows(tasks, [1], split), Backward(split, lags=(0, 0.04))
    return tracking.track(decoder, tasks, windows, 5).net, windows


def test_tracking_is_spearman_s_from_a_decoder_of_the_other_listening_folds():
    given = streams(np.random.default_rng(0))
    net, _ = track(given)
    eegs, envelopes = (np.split(x, 4) for x in given["listening"])
    decoder = BackwardDecoder(1, 0, 4).fit(eegs[1:], envelopes[1:])
    for name, (eeg, envelope) in given.items():
        expected = stats.spearmanr(decoder.predict(eeg)[100:200], envelope[100:200])
        assert net[name, 1][0, 1] == pytest.approx(expected.statistic)


def test_nothing_that_trains_the_classifier_depends_on_the_test_fold():
    given = streams(np.random.default_rng(0))
    before, windows = track(given)
    given["listening"][1][500:1000] *= -1
    after, _ = track(given)
    for key, each in windows.items():
        training = each.folds != 1
        np.testing.assert_array_equal(after[key][1, training], before[key][1, training])
        assert not np.allclose(after[key][0, training], before[key][0, training])


def gating_tables(windows):
    return gating.gating_tables(pd.DataFrame(windows, columns=GATED).assign(window_s=60))


@pytest.mark.parametrize(("distance", "best"), [(0, 0.5), (2, stats.norm.cdf(1))])
def test_unequal_classes_are_balanced(distance, best):
    rng = np.random.default_rng(0)
    x = [np.tile(rng.normal(mean, 1, n), (10, 1)) for mean, n in ((distance, 5000), (0, 1000))]
    found = classification.classify(x, [np.arange(n) * 10 // n for n in (5000, 1000)])
    assert (found.right.mean(), len(found.right)) == (pytest.approx(best, abs=0.03), 2000)


def test_the_classifier_is_scikit_learn_s_discriminant_analysis_with_shrinkage():
    rng = np.random.default_rng(0)
    labels, folds = rng.permutation(np.arange(300) % 2), np.arange(300) // 60
    by_fold = rng.normal(labels, 1 + labels, (5, 300))
    right = classification.discriminate(list(by_fold), labels, folds)
    for fold, values in enumerate(by_fold[:, :, None]):
        tested = folds == fold
        lda = LinearDiscriminantAnalysis("lsqr", "auto", priors=[0.5, 0.5])
        chosen = lda.fit(values[~tested], labels[~tested]).predict(values[tested])
        np.testing.assert_array_equal(right[tested], chosen == labels[tested])


def test_gating_keeps_the_highest_tracking_and_the_lowest_entropy_of_each_kind_of_trial():
    windows = [("p", 1 / n, i >= 10, i + 100 * n, i) for n in (2, 3) for i in range(20)]
    tables = gating_tables(windows)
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
        (person, 1 / 2, bool(x + rng.normal() > -0.5), x, rng.normal())
        for person in "abcdefgh"
        for x in rng.normal(size=40)
    ]
    p = gating_tables(windows)["gating_slopes"].set_index("method")["p"]
    assert p["net"] < 0.001 < p["entropy"]
