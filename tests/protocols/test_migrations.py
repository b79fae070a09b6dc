"""tests/test_stored.py opens whole studies of each release."""

import copy
import json

import pytest

from aadlab.protocols.errors import UserError
from aadlab.protocols.migrations import FORMAT, upgraded
from aadlab.protocols.session import Session
from aadlab.protocols.study import load_booth, load_study

from support import aadlab, files_in, stored


def test_an_old_study_is_upgraded_in_memory_alone(tmp_path):
    study = stored(tmp_path, "0.2.0-listening")
    before = files_in(study)
    assert b"allow_uncalibrated" in before["booth.toml"]
    load_study(study), load_booth(study)
    assert Session(study / "sessions" / "sub-sim01" / "ses-01").record.format == FORMAT
    assert files_in(study) == before


def test_a_new_session_has_today_s_format_and_needs_no_upgrade(study):
    aadlab("simulate", study, "--participants", 1)
    record = json.loads(next(study.rglob("session.json")).read_bytes())
    assert record["format"] == FORMAT == 2
    assert upgraded(record, "session", "") == record


def test_an_upgrade_leaves_what_it_was_given_as_it_was(tmp_path):
    record = json.loads(next(stored(tmp_path, "restaurant").rglob("session.json")).read_bytes())
    given = copy.deepcopy(record)
    assert upgraded(given, "session", "")["booth"]["amplifier"]["montage"] == "unknown"
    assert given == record


@pytest.mark.parametrize("named", [0, 3, "two", 1.5, None, [1], True])
def test_an_unknown_format_is_refused(named):
    with pytest.raises(UserError, match=r"a\.toml: this aadlab reads formats up to 2"):
        upgraded({"format": named}, "booth", "a.toml")
