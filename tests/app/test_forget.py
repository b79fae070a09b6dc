"""`aadlab forget` deletes all of one participant, and nothing of anyone else."""

import os
import shutil
import sys
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

from aadlab.analysis import analyze
from aadlab.app.console.work import export_answers
from aadlab.protocols.files.locks import reserved
from aadlab.protocols.session.intake import load_form, save_intake
from aadlab.protocols.session.mentions import has_id as has_id_in_text
from aadlab.protocols.session.progress import next_pseudonym
from aadlab.protocols.study import load_study
from aadlab.protocols.study.rows import take_row

from support import aadlab, files_in, stored
from tiny_studies import change, simulate_as, tiny_restaurant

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
    export_answers(mock.Mock(), study, study / "answers.csv", True)
    return study


@pytest.fixture
def study(analysed, tmp_path):
    return shutil.copytree(analysed, tmp_path / "study")


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def traces(study):
    """The files that still name the participant, apart from the list of IDs that are taken."""
    named = (name for name, data in contents(study).items() if has_id(bytes(name) + data))
    return sorted(set(map(Path.as_posix, named)) - {"counterbalancing.json"})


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
    assert files_in(study / "results") == {"my notes.txt": b"mine"}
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
    take_row(study, "08", 8)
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


@pytest.mark.parametrize("out", ["results", "."])
def test_only_what_aadlab_wrote_is_deleted_and_all_else_is_listed(study, out):
    (study / "answers.csv").unlink()
    aadlab("analyze", study, "--method", "backward", "--out", study / out)
    (study / "thesis").mkdir()
    shutil.copy(study / out / "report.html", study / "thesis" / "first try.html")
    with (study / out / "tracking.csv").open("a") as table:
        table.write("my own row\n")
    own = {
        f"{out}/means.csv": b"condition,mean\nswitch,0.7\n",
        f"{out}/figures/mine.svg": b"<svg/>",
        f"{out}/by person.csv": f"who;mean\n{GONE};0,7\n".encode("utf-16"),
        "materials/diary.md": f"Today {GONE.lower()} sneezed.".encode(),
        f"sessions/sub-{KEPT}/ses-01/note.txt": f"Came with {GONE}.".encode(),
        "thesis/cap.png": bytes(range(256)),
    }
    for name, content in own.items():
        (study / name).write_bytes(content)
    stays = forget(study).out.partition("What stays")[2]
    assert {name: (study / name).read_bytes() for name in own} == own
    assert not (study / out / "report.html").exists()
    listed = ("first try.html", "tracking.csv", "by person.csv", "diary.md", "note.txt", "cap.png")
    assert all(name in stays for name in listed) and "means.csv" not in stays
    assert all(Path(name).name in stays for name in traces(study))
    assert "tracking.csv" in aadlab("analyze", study, "--out", study / out, status=2).err


def test_an_analysis_that_is_running_cannot_write_the_participant_back(study):
    refusals = []

    def withdraw_meanwhile(task, done, total):
        if not refusals:
            refusals.append(forget(study, status=2).err)

    analyze(study, methods="backward", progress=withdraw_meanwhile)
    assert "is being analysed" in refusals[0]
    forget(study)
    assert traces(study) == []


def test_an_id_is_never_offered_again(study):
    change(study / "study.toml", {"counterbalance": {}})
    save_intake(study, "01", load_form(study), CONSENT, "a pilot")
    forget(study, "01")
    assert next_pseudonym(study) == "02"


def test_the_results_of_the_last_release_are_known_without_a_list(tmp_path):
    study = stored(tmp_path, "0.2.0-noise-tagging")
    (study / "results" / "participants.csv").write_text("participant,age\nsim01,23\n")
    assert "participants.csv names" in forget(study, "sim01").out
    assert list(files_in(study / "results")) == ["participants.csv"]


@pytest.mark.parametrize(
    ("text", "is_named"),
    [("<td>03</td>", True), ("see sub-03/", True), ("03 was late.", True), ("x;03;y", True)]
    + [(text, False) for text in ("0.03", "2026-03-01", "12:03", "ses-03", "103", "#03a")],
)
def test_a_number_names_someone_only_where_it_stands_alone(text, is_named):
    assert has_id_in_text(text, "03") == is_named
