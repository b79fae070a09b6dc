import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

pytest.importorskip("torch", reason="PyTorch is not installed")

from made_trials import made_trial

from aadlab.analysis.evaluation.evaluate import evaluate
from aadlab.analysis.evaluation.splitters import EveryFifthTrial
from aadlab.analysis.evaluation.windows import lay_windows
from aadlab.analysis.features.envelopes import FeatureCache
from aadlab.analysis.io.units import SessionUnit
from aadlab.analysis.methods.networks.examples import Examples
from aadlab.analysis.methods.networks.method import (
    PIPELINES,
    SPLITS,
    WITH_BASELINE,
    Network,
    Training,
)
from aadlab.analysis.preprocessing.prepare import prepare
from aadlab.analysis.trials import SHIFTED
from aadlab.protocols.session import Session

from support import aadlab
from tiny_studies import tiny_restaurant


@pytest.fixture(scope="module")
def first_fold(tmp_path_factory):
    """A simulated listener among two or three conversations, none of which plays twice."""
    booth = {"simulation.strength": 100, "sound.sample_rate": 8000, "simulation.sample_rate": 128}
    study = tiny_restaurant(
        tmp_path_factory.mktemp("study"), 120, {"session.reuse": "never"}, booth, 20
    )
    aadlab("simulate", study, "--participants", 1)
    unit = SessionUnit(Session(study / "sessions/sub-sim01/ses-01"))
    recorded = unit.trials(FeatureCache(study / "cache"), [])
    (prepared,) = prepare(unit, recorded, [PIPELINES[1]]).values()
    split = EveryFifthTrial().split(prepared.trials)
    return replace(split, folds=split.folds[:1])


def evaluated(split, method, **training):
    return evaluate(Network(split, method, 0.5, Training(**training)), [0.5])


@pytest.mark.parametrize("method", WITH_BASELINE)
def test_each_network_learns_a_listener_with_strong_tracking(first_fold, method):
    decisions = evaluated(first_fold, method, epochs=20).decisions
    right, chance = decisions["right"], decisions["chance"]
    print(method, right.mean(), chance.mean(), len(right))
    assert (right - chance).sum() > 4 * np.sqrt((chance * (1 - chance)).sum())


def test_a_seed_fixes_the_decisions(first_fold):
    a, b, c = (evaluated(first_fold, "cnn-c2", epochs=1, seed=n).decisions for n in (1, 1, 2))
    assert a.equals(b) and not a.equals(c)


@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize("seed", range(6))
def test_no_test_sample_is_trained_on_and_the_label_follows_its_talker(split, seed):
    rng, trials, first = np.random.default_rng(seed), [], 1
    length, alone = int(rng.integers(5, 20)), seed % 2 == 0
    for n in rng.integers(400, 600, 1 + seed):
        count, labels = (
            np.arange(first, first := first + n),
            np.zeros(n, int) + (not alone) * rng.integers(3),
        )
        labels[rng.integers(n) :][:30] = -1
        talkers = count[:, None] * (np.arange(2 if alone else 3) == labels[:, None]) + 0.5
        rivals = {"targets": ["a", SHIFTED]} if alone else {}
        trials.append(made_trial(count[:, None], talkers, labels, sfreq=1, **rivals))
    parts = Training(split, seed=seed).splitter(length).split(trials)
    examples, tested = Examples(parts, length, shuffle=split != "paper"), []
    for fold in parts.folds:
        is_tested = {trial: np.zeros(trial.n_samples, bool) for trial in trials}
        for span in parts.spans(fold.test):
            is_tested[span.trial][span.rows] = True
        laid = (lay_windows(piece, [length]) for piece in parts.pieces)
        test = examples.records(own.chosen(is_tested[own.trial][own.starts]) for own in laid)
        train = examples.for_training(fold)
        if not (len(train) and len(test)):
            continue
        a, b = examples.batch(train, rng), examples.batch(test, rng)
        assert not np.isin(b.eeg, a.eeg).any()
        assert len(np.unique(a.eeg)) < a.eeg.size
        assert split == "paper" or not seed or not np.isin(test["trial"], train["trial"]).any()
        if split == "time":
            taught, asked = (
                {round(5 * span.start / span.trial.n_samples) for span in parts.spans(side)}
                for side in fold
            )
            assert taught.isdisjoint(asked)
        assert (b.envelopes[np.arange(len(test)), :, b.labels] == b.eeg[..., 0] + 0.5).all()
        assert (a.labels == train["slot"]).all() == (split == "paper" and not alone)
        tested += list(b.eeg.ravel())
    assert 0 < len(tested) == len(set(tested))


@pytest.mark.slow
def test_a_fingerprint_fools_the_paper_s_split_and_not_ours(tmp_path):
    rng, rows = np.random.default_rng(0), ["participant,trial,eeg,attended,ignored,sfreq"]
    for name in "ab":
        np.save(tmp_path / f"{name}.npy", rng.random(64 * 30))
    for trial in range(10):  # its own mixing of the channels, and nothing of the speech
        eeg = rng.normal(size=(64 * 30, 2)) @ rng.normal(size=(2, 16))
        np.save(tmp_path / f"{trial}.npy", eeg + rng.normal(0, 0.3, eeg.shape))
        rows.append(f"1,{trial},{trial}.npy,{'ab'[trial % 2]}.npy,{'ba'[trial % 2]}.npy,64")
    (tmp_path / "trials.csv").write_text("\n".join(rows))
    options = "--method", "cnn", "--window", 0.5, "--epochs", 30, "--split", "paper"
    said = aadlab("analyze", tmp_path / "trials.csv", *options).out
    accuracy = pd.read_csv(tmp_path / "results" / "accuracy.csv").set_index("split")
    assert list(accuracy["n_windows"]) == [600, 600]
    assert accuracy["accuracy"]["paper"] > 0.85
    assert accuracy["accuracy"]["chronological"] == pytest.approx(0.5, abs=3 * 0.5 / 600**0.5)
    assert "Most trials share speech" in said
    report = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    assert all(f">{100 * value:.1f}<" in report for value in accuracy["accuracy"])
    folds = pd.read_csv(tmp_path / "results" / "networks_pipeline_1.csv").query("fold != 'all'")
    assert all(f">{100 * sd:.1f}<" in report for sd in folds.groupby("split")["accuracy"].std())


@pytest.mark.slow
def test_pipeline_2_runs_beside_a_paradigm_s_own_method_and_replaces_nothing_of_pipeline_1(study):
    aadlab("simulate", study, "--participants", 1)
    options = "--method", "3lstm-c2", "--method", "cca", "--epochs", 1, "--window", 0.5
    aadlab("analyze", study, *options)
    first = (study / "results" / "networks_pipeline_1.csv").read_bytes()
    aadlab("analyze", study, *options, "--method", "ecca", "--pipeline", 2)
    accuracy = pd.read_csv(study / "results" / "accuracy.csv").groupby("method")["n_windows"].sum()
    assert accuracy.to_dict() == {"3lstm-c2": 32, "cca": 32, "ecca": 32}
    assert (study / "results" / "networks_pipeline_1.csv").read_bytes() == first
    report = (study / "results" / "report.html").read_text(encoding="utf-8")
    assert all(f">CCA</th><td>{pipeline}</td>" in report for pipeline in (1, 2))


def test_without_pytorch_a_message_says_how_to_get_it(study, monkeypatch):
    aadlab("simulate", study, "--participants", 1)
    monkeypatch.setitem(sys.modules, "torch", None)
    assert "aadlab[deep]" in aadlab("analyze", study, "--method", "cnn", status=2).err
