"""Studies that earlier releases stored still open, and give the results that they gave."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from aadlab.protocols import Plan

from support import aadlab

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("name", sorted(path.name for path in STORED.iterdir() if path.is_dir()))
def test_a_study_of_each_released_format_gives_its_results(tmp_path, name):
    study = shutil.copytree(STORED / name, tmp_path / name)
    aadlab("analyze", study, "--out", tmp_path)
    for table in (study / "results").iterdir():
        then, now = pd.read_csv(table), pd.read_csv(tmp_path / table.name)
        if "method" in then:  # later releases may add methods
            now = now[now["method"].isin(then["method"])].reset_index(drop=True)
        if "listening" in name and "threshold" in then:  # it has since come to allow for drift
            assert (now["threshold"] >= then.pop("threshold")).all()
        pd.testing.assert_frame_equal(now[list(then)], then, atol=0.02, rtol=0)
    (record,) = [json.loads(path.read_bytes()) for path in study.rglob("session.json")]
    plan = json.loads(aadlab("plan", study, "--participant", record["participant"], "--json").out)
    assert Plan(steps=plan["steps"]) == Plan(**record["plan"])
