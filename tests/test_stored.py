"""Studies that earlier releases stored still open, and give the results that they gave."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from aadlab.protocols import Plan

from support import aadlab

pytestmark = pytest.mark.usefixtures("undrawn")
STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("name", sorted(path.name for path in STORED.iterdir() if path.is_dir()))
@pytest.mark.slow
def test_a_study_of_each_released_format_gives_its_results(tmp_path, name, as_if_unshared):
    study = shutil.copytree(STORED / name, tmp_path / name)
    aadlab("analyze", study)
    for table in (STORED / name / "results").glob("*.csv"):
        then, now = pd.read_csv(table), pd.read_csv(study / "results" / table.name)
        if table.name == "responses.csv":  # they have since come in µV, and for each condition
            assert len(then.merge(now, on=list(then.columns.drop("weight")))) >= len(then)
            continue
        if table.name == "columns.csv":  # later releases may add tables
            now = then.merge(now[["file", "column"]])
        if table.name == "null.csv":  # all trials have since come to be shifted alike
            then, now = (own[own["shift"] == 0].reset_index(drop=True) for own in (then, now))
        if table.name == "statistics.csv":  # conditions have since come to be tested as pairs
            is_unpaired = then["test"].str.contains("rank-sum|Kruskal")
            then, now = then[~is_unpaired], now[~is_unpaired]
        if "method" in then:  # later releases may add methods
            now = now[now["method"].isin(then["method"])].reset_index(drop=True)
        if (
            name == "format-1-listening" and "threshold" in then
        ):  # it has since come to allow for drift
            assert (now["threshold"] >= then.pop("threshold")).all()
        pd.testing.assert_frame_equal(now[list(then)], then, atol=0.02, rtol=0)
    if name.endswith("own-module"):  # its paradigm was a module inside aadlab's own folder
        assert "no protocol" in aadlab("plan", study, "--participant", "01", status=2).err
        return
    aadlab("trust", study)
    for path in study.rglob("session.json"):
        assert_has_the_plan_of(study, path)


def test_stored_trials_that_share_speech_are_now_held_out_together(tmp_path):
    study = shutil.copytree(STORED / "format-1-0.2.0-plug-in", tmp_path / "study")
    assert "Most trials share speech" in aadlab("analyze", study).out
    assert set(pd.read_csv(study / "results" / "accuracy.csv")["split"]) == {"chronological"}


def test_a_released_pack_gives_its_study_s_plans(tmp_path):
    aadlab("init", tmp_path / "study", "--from", STORED / "format-1-0.2.0-pack.zip")
    aadlab("trust", tmp_path / "study")
    (path,) = (STORED / "format-1-0.2.0-plug-in").rglob("session.json")
    assert_has_the_plan_of(tmp_path / "study", path)


def assert_has_the_plan_of(study, session_file):
    record = json.loads(session_file.read_bytes())
    plan = json.loads(aadlab("plan", study, "--participant", record["participant"], "--json").out)
    assert Plan(steps=plan["steps"]) == Plan(**record["plan"])
