"""Simulated sessions, from the sample study to the report."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from aadlab.analysis.io import attached

from support import aadlab
from tiny_studies import change, tiny_study

pytestmark = pytest.mark.usefixtures("undrawn")


def pooled(results):
    """For each method, how many standard errors its 1 s windows are above chance."""
    table = pd.read_csv(results / "accuracy.csv").query("window_s == 1")
    return {
        method: (np.average(rows["accuracy"], weights=rows["n_windows"]) - 0.5)
        / (0.5 / np.sqrt(rows["n_windows"].sum()))
        for method, rows in table.groupby("method")
    }


def sample_study(folder, *options):
    aadlab("init", folder, "--protocol", "noise-tagging", "--sample")
    change(folder / "study.toml", {"seed": 1, "tags.depths": [0, 70, 100]})
    change(folder / "booth.toml", {"sound.sample_rate": 24_000, "simulation.sample_rate": 250})
    aadlab("simulate", folder, "--participants", 1, *options)
    return folder


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    study = sample_study(tmp_path_factory.mktemp("studies") / "pilot & 'co'")
    aadlab("analyze", study)
    return study


@pytest.mark.numerical
def test_both_methods_decode_above_chance(analysed):
    z = pooled(analysed / "results")
    assert z["ecca"] > 3
    assert z["rcca"] > 3
    tracking = pd.read_csv(analysed / "results" / "tracking.csv")
    assert list(tracking) == ["participant", "trial", "method", "r_attended", "r_ignored"]
    assert (tracking["r_attended"] > tracking["r_ignored"]).mean() > 0.8


@pytest.mark.numerical
def test_no_sentence_of_the_methods_runs_into_the_next(analysed):
    page = (analysed / "results" / "report.html").read_text(encoding="utf-8")
    methods = re.split(r"<h2[^>]*>Methods", page)[1].partition("<h2")[0]
    assert re.findall(r"\S*\.[A-Z]\w*", methods) == []


@pytest.mark.numerical
def test_eeg_that_ignores_the_sound_decodes_at_chance(tmp_path):
    aadlab("analyze", sample_study(tmp_path, "--no-tracking"), "--window", 1)
    assert pooled(tmp_path / "results") == pytest.approx({"ecca": 0, "rcca": 0}, abs=2.5)


@pytest.mark.numerical
def test_markers_that_are_two_seconds_late_decode_at_chance(analysed, tmp_path, monkeypatch):
    def late(*arguments, read=attached.read_recording):
        recording = read(*arguments)
        return recording._replace(events=[e | {"time": e["time"] + 2} for e in recording.events])

    monkeypatch.setattr(attached, "read_recording", late)
    aadlab("analyze", analysed, "--window", 1, "--out", tmp_path)
    assert pooled(tmp_path) == pytest.approx({"ecca": 0, "rcca": 0}, abs=2.5)


@pytest.mark.numerical
def test_the_table_counts_independent_windows(analysed):
    table = pd.read_csv(analysed / "results" / "accuracy.csv")
    assert ",".join(table) == (
        "participant,condition,method,split,window_s,n_windows,accuracy,chance,threshold,"
        "adjusted_accuracy,ci_low,ci_high"
    )
    assert set(table.query("method == 'rcca'")["condition"]) == {"depth-70", "depth-100"}
    # Two stories of 120 s, in four folds of 30 s each.
    assert list(table["n_windows"]) == list(8 * (30 // table["window_s"]))
    assert set(table["window_s"]) == {1, 2, 5, 10, 20, 30}
    np.testing.assert_allclose(table["adjusted_accuracy"], 2 * table["accuracy"] - 1, atol=1e-5)


@pytest.mark.numerical
def test_the_report_stands_alone_and_shows_the_table(analysed):
    page = (analysed / "results" / "report.html").read_text(encoding="utf-8")
    assert "Simulated data" in page
    assert "pilot &amp; &#39;co&#39;" in page
    assert "Windows of 60 s are left out" in page
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["#note"] + ["data:"] * 6
    shown = [float(cell) for cell in re.findall(r'windows">([\d.]+)<', page)]
    table = pd.read_csv(analysed / "results" / "accuracy.csv")
    assert shown == pytest.approx(list(100 * table["accuracy"]), abs=0.051)


@pytest.mark.numerical
def test_simultaneous_stories_decode_the_attended_one(tmp_path):
    study = tiny_study(tmp_path, 30, {"session.simultaneous": True}, {"simulation.strength": 20})
    aadlab("simulate", study, "--participants", 1)
    aadlab("analyze", study)
    assert min(pooled(study / "results").values()) > 3
    assert set(pd.read_csv(study / "results" / "gating.csv")["method"]) == {"net", "entropy"}


@pytest.mark.numerical
def test_a_broken_session_is_reported_and_the_others_are_decoded(study):
    aadlab("simulate", study, "--participants", 3)
    cut, lost = sorted(study.rglob("*.xdf"))[1:]
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size * 2 // 3])
    lost.write_text("?")
    out = aadlab("analyze", study, "--method", "eCCA").out
    assert re.search(r"sub-sim02/ses-01: depth-\d+ is left out", out)
    assert f"{lost} cannot be read" in out
    table = pd.read_csv(study / "results" / "accuracy.csv")
    assert list(table["participant"]) == ["sim01", "sim01", "sim02"]
    assert json.loads((study / "results" / "settings.json").read_text())["methods"] == ["ecca"]
