from dataclasses import replace

import numpy as np
import pytest
from made_trials import made_trial, two_stories
from scipy import stats

from aadlab.analysis import BackwardDecoder
from aadlab.analysis.arrays import window_correlations
from aadlab.analysis.evaluation import splitters
from aadlab.analysis.evaluation.accuracy import count
from aadlab.analysis.evaluation.chance import chance_threshold
from aadlab.analysis.evaluation.evaluate import evaluate
from aadlab.analysis.evaluation.splitters import ByTrial, EveryFifthTrial, InTime
from aadlab.analysis.methods.backward import Backward
from aadlab.analysis.methods.best.decoder import Whitened
from aadlab.analysis.methods.best.method import SPLITTER
from aadlab.analysis.methods.lab import find_lab_decoder
from aadlab.analysis.methods.networks.method import BASELINE, Network, Training
from aadlab.analysis.papers.noise_tagging.decoders import STRIDE, ByEnvelope

SPLITTERS = [
    ByTrial(),
    SPLITTER,
    InTime(4),
    EveryFifthTrial(),
    EveryFifthTrial(and_time=True),
    splitters.ByWindow(0.25, seed=0),
]


def sliding(x, y, length, stride=1):
    starts = np.arange(0, len(x) + 1 - length, stride)
    return window_correlations(x[:, None], y[:, None, None], starts, starts + length)[:, 0]


@pytest.mark.parametrize(("length", "stride"), [(5, 1), (120, 2), (333, 7), (1000, 2)])
def test_sliding_correlations_are_pearson_s(length, stride):
    x, y = np.random.default_rng(0).normal(1000, 1, (2, 1000))
    starts = range(0, 1001 - length, stride)
    plain = [np.corrcoef(x[at : at + length], y[at : at + length])[0, 1] for at in starts]
    np.testing.assert_allclose(sliding(x, y, length, stride), plain, atol=1e-9)


def test_a_constant_window_correlates_with_nothing():
    x, y = np.random.default_rng(0).normal(size=(2, 300))
    x[100:200] = 7
    assert not sliding(x, y, 50)[100:151].any()


def blank_trial(n_samples, **more):
    return made_trial(np.zeros((n_samples, 1)), np.zeros((n_samples, 2)), **more)


def test_folds_are_chronological_and_go_around_holes():
    usable = np.ones(100, dtype=bool)
    usable[30:40] = False
    parts = InTime(4).split([blank_trial(100, usable=usable)]).parts
    folds = [[(span.start, span.stop) for span in part] for part in parts]
    assert folds == [[(0, 25)], [(25, 30), (40, 50)], [(50, 75)], [(75, 100)]]


@pytest.mark.parametrize("splitter", SPLITTERS)
@pytest.mark.parametrize("seed", range(8))
def test_no_sample_is_on_both_sides_of_a_fold_or_is_tested_twice(splitter, seed):
    rng = np.random.default_rng(seed)
    trials = [blank_trial(n, usable=rng.random(n) > 0.01) for n in rng.integers(100, 300, 1 + seed)]
    split, tested = splitter.split(trials), []
    for fold in split.folds:
        train, test = (
            [(span.trial, at) for span in split.spans(side) for at in range(span.start, span.stop)]
            for side in fold
        )
        assert set(train).isdisjoint(test)
        tested += test
    assert 0 < len(tested) == len(set(tested))


def test_of_very_many_trials_neighbours_are_held_out_together():
    split = ByTrial().split(trials := [blank_trial(10) for _ in range(600)])
    assert (split.name, len(split.folds)) == ("trials", 100)
    assert [span.trial for span in split.spans(split.folds[1].test)] == trials[6:12]
    assert ByTrial().split(trials[:100]).name == "leave-one-trial-out"


@pytest.mark.parametrize("splitter", [ByTrial(), SPLITTER, InTime(4)])
def test_any_decoders_can_share_folds_and_windows(splitter):
    rng, trials = np.random.default_rng(0), []
    for number in range(6):
        envelopes = rng.exponential(size=(64 * 20, 2))
        response = np.outer(np.roll(envelopes[:, number % 2], 6) - 1, [1, -1, 0])
        eeg = response + rng.normal(size=response.shape)
        trials.append(made_trial(eeg, envelopes, number % 2))
    split = splitter.split(trials)
    decoders = [
        Backward(split, lags=(0, 0.25)),
        Whitened(split),
        ByEnvelope(split, 0.25, 1, [1]),
        Network(split, BASELINE, 1, Training()),
        find_lab_decoder(BackwardDecoder)(split),
    ]
    first, *others = [evaluate(decoder, [1]).decisions for decoder in decoders]
    assert len(first) == 6 * 20
    for decisions in (first, *others):
        assert decisions.drop(columns="right").equals(first.drop(columns="right"))
        assert decisions["right"].mean() > 0.9


@pytest.mark.parametrize(("n", "chance"), [(8, 1 / 2), (72, 1 / 2), (160, 1 / 3)])
def test_the_threshold_is_the_last_score_that_is_not_significant(n, chance):
    right = round(n * chance_threshold(n, chance, 0.05))
    p = [stats.binomtest(k, n, chance, "greater").pvalue for k in (right, right + 1)]
    assert p[0] > 0.05 >= p[1]


def test_nothing_is_learned_from_the_test_fold():
    # 64 channels of noise fit any envelope well, so a leak would show as accuracy.
    rng = np.random.default_rng(0)
    run = two_stories(rng.normal(size=(2, 4800, 64)), list(rng.random((2, 4800))), 120)

    def counted(split):
        decisions = evaluate(ByEnvelope(split, 0.5, 3, [1]), [1], STRIDE).decisions
        return count(decisions, ["window_s"], balanced=True).iloc[0]

    split = InTime(4).split(run)
    assert counted(split)["n_windows"] == 80
    assert counted(split)["accuracy"] == pytest.approx(0.5, abs=0.1)
    leaky = [fold._replace(train=(0, 1, 2, 3)) for fold in split.folds]
    assert counted(replace(split, folds=leaky))["accuracy"] > 0.8
