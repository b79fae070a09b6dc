"""`aadlab forget` deletes all of one participant, and nothing of anyone else."""

import os
import shutil
import sys
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

from aadlab.app.console.work import export_answers
from aadlab.protocols.files.disk import reserved
from aadlab.protocols.session.intake import load_form, save_intake
from aadlab.protocols.session.progress import next_pseudonym
from aadlab.protocols.study import load_study
from aadlab.protocols.study.rows import take_row

from support import aadlab, simulate_as, tiny_restaurant

GONE, KEPT = "Gone7", "Gone70"  # the one's ID is the start of the other's
CONSENT = {"consent": "yes", "native_language": "Frisian"}


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forget") / "study"
    balanced = {"counterbalance": {"order": True}}
    study = tiny_restaurant(folder, 2.5, balanced, {"sound.sample_rate": 8000})
    for participant in (GONE, KEPT):
        simulate_as(study, participant)
        aadlab("exclude", study, "--participant", participant, "--trial", 1, "--reason", "cough")
    save_intake(study, GONE, load_form(study), CONSENT, "a pilot")
    aadlab("analyze", study, "--method", "backward")
    export_answers(mock.Mock(), study, study / "answers.csv")
    return study


@pytest.fixture
def study(analysed, tmp_path):
    return shutil.copytree(analysed, tmp_path / "study")


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def traces(study):
    """The files that still name the participant."""
    named = (name for name, data in contents(study).items() if has_id(bytes(name) + data))
    return sorted(map(Path.as_posix, named))


def has_id(data):
    return GONE.encode() in data.replace(KEPT.encode(), b"")


def forget(study, participant=GONE, status=0):
    return aadlab("forget", study, "--participant", participant, "--yes", status=status)


def test_nothing_of_the_participant_is_left_and_the_others_are_untouched(study):
    shutil.copytree(study / "results", study / "second try")
    shutil.copytree(study / "sessions" / f"sub-{GONE}", study / "sessions" / "sub-backup")
    (study / "sessions" / "sub-backup" / "intake.jsonl").unlink()
    (study / "results" / "my notes.txt").write_text("mine")
    others, plan = contents(study / "sessions" / f"sub-{KEPT}"), load_study(study).plan(KEPT)
    assert any(name.startswith("cache") for name in traces(study))
    said = forget(study).out
    assert all(place in said for place in (f"sub-{GONE}", "second try", "cache", "exclusions.csv"))
    assert traces(study) == []
    assert not any(b"Frisian" in data for data in contents(study).values())
    assert contents(study / "results") == {Path("my notes.txt"): b"mine"}
    assert contents(study / "sessions" / f"sub-{KEPT}") == others
    assert load_study(study).plan(KEPT) == plan
    assert set(pd.read_csv(study / "answers.csv")["participant"]) == {KEPT}
    assert f"{KEPT}, ses-01, trial 1: cough" in aadlab("exclude", study).out
    aadlab("analyze", study, "--method", "backward")
    assert set(pd.read_csv(study / "results" / "accuracy.csv")["participant"]) == {KEPT}
    assert "holds no data" in forget(study, status=2).err


@pytest.mark.parametrize(("typed", "status"), [("", 1), ("no", 1), (EOFError, 2), (" Yes", 0)])
def test_it_lists_first_and_deletes_only_after_a_yes(study, typed, status):
    before = contents(study)
    with mock.patch("builtins.input", side_effect=[typed]):
        done = aadlab("forget", study, "--participant", GONE, status=status)
    assert f"sub-{GONE}: the intake form and 1 session" in done.out
    assert (contents(study) == before) == bool(status)


@pytest.mark.parametrize("typed", ["Gone", "gone7", "../..", "*", ""])
def test_a_wrong_id_deletes_nothing(study, typed):
    before = contents(study)
    forget(study, typed, status=2)
    assert contents(study) == before


def test_a_running_session_and_someone_else_s_session_are_not_deleted(study):
    with reserved(own := study / "sessions" / f"sub-{GONE}"):
        assert "is in use" in forget(study, status=2).err
    assert (study / "results" / "report.html").is_file()
    shutil.copytree(study / "sessions" / f"sub-{KEPT}" / "ses-01", own / "ses-02")
    assert f'of participant "{KEPT}"' in forget(study, status=2).err


def test_damaged_and_read_only_data_are_deleted_too(study):
    session = study / "sessions" / f"sub-{GONE}" / "ses-01"
    (session / "session.json").write_text("{")
    (study / "study.toml").write_text("not = = settings")
    for path in (*session.glob("*.*"), session):
        path.chmod(0o555)
    forget(study)
    assert traces(study) == []


def test_after_a_failure_a_second_try_finishes(study):
    with mock.patch("shutil.rmtree", side_effect=PermissionError(13, "In use", "recording.xdf")):
        assert "not complete" in forget(study, status=2).err
    forget(study)
    assert traces(study) == []


def test_results_are_cleared_although_the_folder_was_deleted_by_hand(study):
    shutil.rmtree(study / "sessions" / f"sub-{GONE}")
    forget(study)
    assert traces(study) == []


def test_someone_with_only_an_intake_costs_no_results(study):
    save_intake(study, "08", load_form(study), CONSENT, "a pilot")
    before = contents(study / "results")
    forget(study, "08")
    assert contents(study / "results") == before and not (study / "sessions" / "sub-08").exists()


def test_the_place_and_the_id_stay_taken_and_a_spreadsheet_s_row_goes(study):
    save_intake(study, "08", load_form(study), CONSENT, "a pilot")
    take_row(study, "08")
    (study / "exclusions.csv").write_text("participant;reason\n8;asleep\n")
    plan = load_study(study).plan("08")
    assert 'Did you mean "08"' in forget(study, "8", status=2).err
    assert "counterbalancing.json keeps" in forget(study, "08").out
    assert "Nothing is excluded" in aadlab("exclude", study).out
    assert next_pseudonym(study) == "09"
    aadlab("replace", study, "--participant", "08", "--by", "09")
    conditions = [[t.condition for t in p.trials] for p in (plan, load_study(study).plan("09"))]
    assert conditions[0] == conditions[1]


def test_a_researcher_s_own_files_stay_and_are_pointed_out(study):
    sheet = f"Forms of May\n\nParticipant;value\n{GONE.lower()};1\n"
    (study / "paper forms.csv").write_text(sheet, encoding="utf-16")
    (study / "bids" / f"sub-{GONE}").mkdir(parents=True)
    (study / "bids" / f"sub-{GONE}" / "eeg.vhdr").touch()
    stays = forget(study).out.partition("What stays")[2]
    assert "paper forms.csv" in stays and f"bids{os.sep}sub-{GONE} names" in stays
    assert traces(study) == [f"bids/sub-{GONE}/eeg.vhdr"]
    assert (study / "paper forms.csv").read_text(encoding="utf-16") == sheet


@pytest.mark.skipif(sys.platform == "win32", reason="links need an administrator")
@pytest.mark.parametrize("linked", [f"sub-{GONE}", f"sub-{GONE}/ses-01"])
def test_a_link_is_not_followed_but_named(study, tmp_path, linked):
    link = study / "sessions" / linked
    link.symlink_to(archive := link.rename(tmp_path / "archive"))
    before = {name: data for name, data in contents(archive).items() if data}
    assert f"{archive.resolve()} is only linked" in forget(study).out
    assert {name: data for name, data in contents(archive).items() if data} == before
    assert not link.is_symlink()
