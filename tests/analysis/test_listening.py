"""Simulated listening sessions, from the plan to the report."""

import numpy as np
import pandas as pd
import pytest
import soundfile

from aadlab.analysis.features.envelopes import FeatureCache
from aadlab.analysis.io.units import SessionUnit
from aadlab.analysis.papers.listening.methods import methods
from aadlab.analysis.papers.listening.tasks import joined_by_task
from aadlab.analysis.papers.paper import Asked
from aadlab.analysis.preprocessing.prepare import prepare
from aadlab.protocols.listening.settings import ListeningAnalysis
from aadlab.protocols.session import Session

from media import babble
from support import aadlab, events
from tiny_studies import change, tiny_listening


def sample_study(folder, *options):
    aadlab("init", folder, "--protocol", "listening", "--sample")
    change(folder / "study.toml", {"seed": 1})
    booth = {"sound.sample_rate": 16_000, "simulation.channels": 16, "simulation.sample_rate": 256}
    change(folder / "booth.toml", booth)
    aadlab("simulate", folder, "--participants", 2, *options)
    return folder


def table(study, name):
    return pd.read_csv(study / "results" / f"{name}.csv")


def above_chance(study, method):
    """In standard errors."""
    rows = table(study, "accuracy").query("condition == 'pooled' and window_s == 5")
    rows = rows[rows["method"] == method]
    return (
        2 * (rows["n_windows"] * (rows["accuracy"] - 0.5)).sum() / np.sqrt(rows["n_windows"].sum())
    )


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    study = sample_study(tmp_path_factory.mktemp("listening"))
    aadlab("analyze", study)
    return study


@pytest.mark.numerical
def test_tracking_is_higher_when_listening_and_both_features_classify(analysed):
    means = table(analysed, "features").groupby("condition")[["net", "entropy"]].mean()
    assert set(means.index) == {"listening", "arithmetic", "reading"}
    assert means["net"].idxmax() == means["entropy"].idxmin() == "listening"
    assert above_chance(analysed, "net") > 2.5
    assert above_chance(analysed, "entropy") > 2.5
    assert set(table(analysed, "accuracy")["condition"]) == {"pooled", "arithmetic", "reading"}


@pytest.mark.numerical
def test_without_tracking_net_is_at_chance(tmp_path):
    aadlab("analyze", sample_study(tmp_path, "--no-tracking"), "--method", "net", "--window", 5)
    assert abs(above_chance(tmp_path, "net")) < 2.5
    assert set(table(tmp_path, "accuracy")["method"]) == {"net"}


@pytest.mark.numerical
def test_the_report_has_its_figures_the_warning_and_the_absent_channels(analysed):
    page = (analysed / "results" / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 5
    assert "It is no measure of listening" in page
    assert "Guessing gets 25% of the questions right" in page  # each has four choices
    assert "channels for the entropy, these are absent or dead: F7, F8." in page


@pytest.mark.numerical
def test_everyone_is_ranked_by_their_answers_even_with_no_eeg(tmp_path):
    study = tiny_listening(tmp_path, {"analysis.folds": 3, "analysis.windows": [0.5]})
    aadlab("simulate", study, "--participants", 3)
    next(study.glob("sessions/sub-sim02/*/*.xdf")).unlink()
    aadlab("analyze", study)
    scores = table(study, "scores")
    expected = {}
    for folder in study.glob("sessions/*/ses-01"):
        right = [sum(e["correct"] for e in events(folder, name)) for name in ("answer", "solution")]
        expected[folder.parent.name[4:]] = 3 * right[0] + right[1]
    assert dict(zip(scores["participant"], scores["score"], strict=True)) == expected
    assert list(scores["rank"]) == list(scores["score"].rank(method="min", ascending=False))


@pytest.mark.numerical
def test_question_blocks_and_long_silences_are_left_out(tmp_path):
    story = babble(8)
    story[16_000:19_200] = story[48_000:64_000] = 0  # for 0.2 s, and for 1 s
    soundfile.write(tiny_listening(tmp_path) / "materials" / "story-4.wav", story, 16_000)
    aadlab("simulate", tmp_path, "--participants", 1)
    unit = SessionUnit(Session(tmp_path / "sessions" / "sub-sim01" / "ses-01"))
    (net,) = methods(Asked(["net"], [], ListeningAnalysis()), unit)
    (prepared,) = prepare(unit, unit.trials(FeatureCache(tmp_path), []), net.ways).values()
    streams = joined_by_task(prepared, n_folds=1)
    seconds = {name: len(stream.eeg) / 128 for name, stream in streams.items()}
    assert seconds == pytest.approx({"listening": 6, "arithmetic": 12, "reading": 7}, abs=0.03)
    assert streams["reading"].eeg.shape[1] == 15  # all but Cz
