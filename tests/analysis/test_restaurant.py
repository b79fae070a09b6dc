"""Simulated restaurant sessions, from the plan to the report."""

import json

import numpy as np
import pandas as pd
import pytest

from aadlab.analysis.features import gammatone
from aadlab.protocols.session import Session

from support import aadlab
from tiny_studies import change, tiny_restaurant

pytestmark = [pytest.mark.numerical, pytest.mark.usefixtures("undrawn")]


def sample_study(folder, *options):
    aadlab("init", folder, "--protocol", "restaurant", "--sample")
    change(folder / "study.toml", {"seed": 1, "matrix.sentences": "materials/matrix.csv"})
    change(folder / "booth.toml", {"sound.sample_rate": 16_000, "simulation.channels": 32})
    aadlab("simulate", folder, "--participants", 1, *options)
    return folder


def table(study, name):
    return pd.read_csv(study / "results" / f"{name}.csv")


def above_chance(rows):
    """In standard errors."""
    n, chance = rows["n_windows"], rows["chance"]
    return (n * (rows["accuracy"] - chance)).sum() / np.sqrt((n * chance * (1 - chance)).sum())


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    study = sample_study(tmp_path_factory.mktemp("restaurant"))
    journal = study / "sessions" / "sub-sim01" / "ses-01" / "journal.jsonl"
    remark = json.dumps("=1+1 <b>moe</b>")
    journal.write_text(journal.read_text().replace('"value": null', f'"value": {remark}', 1))
    aadlab("analyze", study)
    return study


def test_attention_is_decoded_in_each_direction_and_on_both_sides_of_a_switch(analysed):
    for _, rows in table(analysed, "directions").query("window_s == 2").groupby("direction"):
        assert above_chance(rows) > 2
    switches = table(analysed, "correlations").query("condition == 'switch'")
    for _, half in switches.groupby(switches["onset"] >= 36):
        r = half.groupby("attended")["r"].mean()
        assert r[True] > r[False] + 0.04


def test_eeg_that_ignores_the_sound_decodes_at_chance(tmp_path):
    aadlab(
        "analyze", sample_study(tmp_path, "--no-tracking"), "--window", 1, "--method", "backward"
    )
    assert abs(above_chance(table(tmp_path, "accuracy"))) < 2.5


def test_windows_are_counted_within_each_cue(analysed):
    rows = table(analysed, "accuracy").query("window_s == 10").set_index("condition")
    expected = {"two-speakers": 7, "two-conversations": 7, "sustained": 3 * 7, "switch": 3 * 2 * 3}
    assert dict(rows["n_windows"]) == expected
    assert list(1 / rows["chance"][list(expected)]) == pytest.approx([2, 2, 3, 3], abs=1e-4)
    assert set(table(analysed, "switch_duration")["condition"]) == set(list(expected)[:2])


def test_the_windows_with_the_highest_tracking_are_decoded_best(analysed):
    gating = table(analysed, "gating").set_index(["method", "percent"])
    accuracy = table(analysed, "accuracy").query("window_s == 30")
    overall = np.average(accuracy["accuracy"], weights=accuracy["n_windows"])
    assert list(gating["accuracy"][:, 100]) == pytest.approx([overall] * 2, abs=1e-5)
    assert gating["accuracy"]["net", 25] >= overall


def test_the_answers_and_the_matrix_track_reach_the_results_as_text(analysed):
    answers = table(analysed, "answers")
    assert len(answers) == 8 * 9
    assert answers["value"][8] == "'=1+1 <b>moe</b>"
    track = table(analysed, "matrix")
    assert list(track["sentence"]) == list(range(1, 21))
    assert track["threshold"][0] == pytest.approx(-13.1, abs=2)
    page = (analysed / "results" / "report.html").read_text(encoding="utf-8")
    assert "=1+1 &lt;b&gt;moe" in page
    assert f"{track['threshold'][0]:.1f} dB" in page
    assert "Wiener filter" in page
    assert "No person heard these. Without a calibration" in page


def test_a_second_analysis_computes_no_envelope(analysed, tmp_path, monkeypatch):
    monkeypatch.setattr(gammatone, "_through_the_bank", None)
    aadlab("analyze", analysed, "--out", tmp_path / "results", "--window", 3)
    pd.testing.assert_frame_equal(table(tmp_path, "tracking"), table(analysed, "tracking"))


def test_a_fast_amplifier_and_a_session_that_broke_off_are_decoded(tmp_path):
    booth = {"simulation.sample_rate": 8192, "simulation.strength": 20, "sound.sample_rate": 16_000}
    aadlab("simulate", tiny_restaurant(tmp_path, 8, booth=booth), "--participants", 1)
    (path,) = Session(tmp_path / "sessions" / "sub-sim01" / "ses-01").recordings()
    path.write_bytes(path.read_bytes().partition(b'"trial": 6, "sample": 32000')[0])
    assert "3 of the 8 trials were not recorded in full" in aadlab("analyze", tmp_path).out
    assert above_chance(table(tmp_path, "accuracy")) > 4
    assert list(table(tmp_path, "quality")["drift_ppm"]) == pytest.approx([30] * 5, abs=1)
