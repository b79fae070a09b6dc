"""What leaves a session's folder, who may read it, and what a study from elsewhere may do."""

import json
import logging
import os
import shutil
import stat
import subprocess
import sys
import uuid
import zipfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pylsl
import pytest

from aadlab.analysis.results import Result
from aadlab.app.console.work import export_answers
from aadlab.paradigm.acquisition.live import LiveAcquisition
from aadlab.paradigm.simulation.participant import SimulatedParticipant
from aadlab.protocols.files.cache import HASH_LENGTH, Cache, sha256_of
from aadlab.protocols.files.log import logging_to
from aadlab.protocols.session import Session
from aadlab.protocols.session.intake import last_intake

from plugin_support import TELLING_EAR_SWAP, swap_study
from processes import AADLAB
from support import aadlab, files_in
from tiny_studies import change, simulate_as, tiny_restaurant, tiny_study

ID, REMARK, NOTE = "Zq77", "my tinnitus", "she is Anna"
SECRETS = (ID, REMARK, NOTE, "epilepsy", "Frisian")


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    study = tiny_restaurant(
        tmp_path_factory.mktemp("private") / "study", 2.5, booth={"sound.sample_rate": 8000}
    )
    answers = ("consent=YES", "age=23", "epilepsy=yes", "native_language=Frisian")
    options = [word for answer in answers for word in ("--answer", answer)]
    aadlab("intake", study, "--participant", ID, *options, "--reason", "a pilot")
    usual = SimulatedParticipant._answer

    def answer(self, question):
        return REMARK if question.form == "text" else usual(self, question)

    with mock.patch.object(SimulatedParticipant, "_answer", answer):
        session = simulate_as(study, ID)
    with (session / "journal.jsonl").open("a") as journal:
        print(json.dumps({"event": "note", "step": 0, "text": NOTE, "time": 1.0}), file=journal)
    (broken := study / "sessions" / "sub-broken" / "ses-01").mkdir(parents=True)
    (broken / "session.json").write_text("{")
    aadlab("analyze", study, "--method", "backward")
    return study


def secrets_in(files):
    everything = b" ".join(name.encode() + data for name, data in files.items())
    return {secret for secret in SECRETS if secret.encode() in everything}


def test_markers_on_the_network_have_no_id_answer_note_or_hearing_test(analysed, tmp_path):
    session = Session(analysed / "sessions" / f"sub-{ID}" / "ses-01")
    written = [json.loads(line) for line in session.journal.read_text().splitlines()]
    written += [{"event": "threshold", "step": 0, "snr": -7.125}, {"event": "new", "who": NOTE}]
    assert secrets_in({"": json.dumps(written).encode()}) == {ID, REMARK, NOTE}
    source = session.marker_source + uuid.uuid4().hex
    acquisition = LiveAcquisition(tmp_path / "a.xdf", None, source)
    try:
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("source_id", source, timeout=30)[0])
        inlet.open_stream(30)
        for event in written:
            acquisition.mark(event, 1.0)
        heard = [inlet.pull_sample(30)[0][0] for _ in written] + [inlet.info().as_xml()]
        inlet.close_stream()
    finally:
        acquisition.close()
    assert not secrets_in({"": " ".join(heard).encode()})
    assert not any(word in " ".join(heard) for word in ('"value"', "-7.125", '"correct"'))
    assert [json.loads(text)["event"] for text in heard[:-1]] == [e["event"] for e in written]


def test_an_export_has_only_what_was_asked_for(analysed, tmp_path):
    said = aadlab("export", analysed, "--bids", tmp_path / "plain").out
    plain = files_in(tmp_path / "plain")
    assert not secrets_in(plain)
    created = Session(analysed / "sessions" / f"sub-{ID}" / "ses-01").record.created
    assert not any(f"{created:%Y-%m-%d}".encode() in data for data in plain.values())
    (label,) = pd.read_csv(tmp_path / "plain" / "participants.tsv", sep="\t")["participant_id"]
    assert f"{ID} is {label}" in said
    asked = {"ids": {ID}, "remarks": {REMARK}, "intake": {"epilepsy", "Frisian"}}
    for what, expected in (asked | {"sourcedata": {ID, REMARK, NOTE}}).items():
        aadlab("export", analysed, "--bids", tmp_path / what, "--include", what)
        assert secrets_in(files_in(tmp_path / what)) == expected


def test_exported_answers_have_no_remarks_unless_asked(analysed, tmp_path):
    study = shutil.copytree(
        analysed, tmp_path / "study", ignore=shutil.ignore_patterns("sub-broken")
    )
    for with_remarks in (False, True):
        export_answers(mock.Mock(), study, tmp_path / "answers.csv", with_remarks)
        assert (REMARK in (tmp_path / "answers.csv").read_text("utf-8")) == with_remarks


def test_results_and_logs_quote_no_path_of_this_computer(analysed, tmp_path):
    results = files_in(analysed / "results")
    assert b"session.json is damaged" in results["report.html"]
    assert not any(str(analysed.parent).encode() in data for data in results.values())
    with logging_to(tmp_path / "a.log"):
        logging.getLogger("aadlab").error("%s", Path.home() / "study" / f"sub-{ID}" / "ses-01")
    log = next(analysed.rglob("aadlab.log")).read_text() + (tmp_path / "a.log").read_text()
    assert "session_start" in log and ID not in log and str(Path.home()) not in log


@pytest.mark.skipif(sys.platform == "win32", reason="a file has its folder's permissions there")
def test_other_accounts_can_read_nothing(tmp_path):
    usual = os.umask(0o002)
    try:
        study = tiny_study(tmp_path / "study", 2, {"tags.depths": [0]}, {"sound.sample_rate": 8000})
        aadlab("intake", study, "--participant", "01", "--answer", "consent=yes", "--reason", "r")
        aadlab("simulate", study, "--participants", 1)
    finally:
        os.umask(usual)
    modes = {path: stat.S_IMODE(path.stat().st_mode) for path in study.glob("sessions/**/*")}
    assert {path.name for path in modes} >= {"intake.jsonl", "recording-01.xdf", "journal.jsonl"}
    assert {mode & 0o047 for mode in modes.values()} == {0o040}


def test_a_pack_has_only_the_materials_that_are_used(study, tmp_path):
    (study / "materials" / "names.txt").write_text(NOTE)
    assert "- materials/names.txt" in aadlab("pack", study, tmp_path / "a.zip").out
    aadlab("pack", study, tmp_path / "b.zip", "--all-materials")
    assert [NOTE.encode() in (tmp_path / f"{n}.zip").read_bytes() for n in "ab"] == [False, True]


@pytest.mark.slow
def test_no_person_is_recorded_without_consent(study):
    (study / "intake.toml").write_text(
        '[audiogram]\nfrequencies = []\n[fields.age]\nlabel = "Age"\nkind = "number"'
    )
    assert "aadlab intake" in aadlab("run", study, "--participant", "01", status=2).err
    for answer in ("consent=no", "age=23"):
        refused = aadlab(
            "intake", study, "--participant", "01", "--answer", answer, "--reason", "r", status=2
        )
        assert "Informed consent is signed" in refused.err
    assert not (study / "sessions").exists()
    with mock.patch("builtins.input", side_effect=["perhaps", "Yes", "23"]):
        aadlab("intake", study, "--participant", "01")
    assert last_intake(study, "01")["values"] == {"consent": "yes", "age": "23"}
    assert "intake" not in aadlab("run", study, "--participant", "01", status=2).err


@pytest.fixture
def own(tmp_path):
    return swap_study(tmp_path / "own", TELLING_EAR_SWAP)


@pytest.mark.parametrize("way", ["copy", "pack", "pack with its file among the materials"])
@pytest.mark.slow
def test_a_received_study_runs_no_code_until_its_user_agrees(own, tmp_path, way):
    study, name = tmp_path / "received", "ear_swap.py"
    if way.endswith("materials"):
        (own / name).rename(own / (name := "materials/helper.py"))
        change(own / "study.toml", {"protocol": name})
        aadlab("trust", own)
    if way == "copy":
        shutil.copytree(own, study, ignore=shutil.ignore_patterns("*.ran"))
    else:
        aadlab("pack", own, tmp_path / "a.zip")
        assert (
            f"{Path(name)}. It is a program"
            in aadlab("init", study, "--from", tmp_path / "a.zip").out
        )
    commands = ["plan --participant 01", "check", "materials", "simulate --participants 1"]
    commands += ["run --participant 01 --simulate", "preview --participant 01 --trial 1"]
    for command, *options in map(str.split, commands):
        assert "aadlab trust" in aadlab(command, study, *options, status=2).err
    assert not list(study.rglob("*.ran"))
    aadlab("trust", study)
    aadlab("plan", study, "--participant", "01")
    with (study / name).open("a") as program:
        program.write("# changed\n")
    assert "aadlab trust" in aadlab("plan", study, "--participant", "01", status=2).err


def test_an_author_goes_on_editing_without_being_asked(own):
    with (own / "ear_swap.py").open("a") as program:
        program.write("# changed\n")
    aadlab("plan", own, "--participant", "01")


@pytest.mark.parametrize("name", ["PyQt6/__init__.py", "lsl_api.cfg", ".aadlab-own"])
def test_a_pack_with_a_stray_program_is_refused(study, tmp_path, name):
    (study / name).parent.mkdir(exist_ok=True)
    (study / name).write_text("")
    hashes = {each: sha256_of(study / each) for each in ("study.toml", name)}
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for each in hashes:
            archive.write(study / each, each)
        archive.writestr("aadlab-pack.json", json.dumps({"files": hashes}))
    assert name in aadlab("init", tmp_path / "new", "--from", tmp_path / "a.zip", status=2).err
    assert not (tmp_path / "new").exists()


@pytest.mark.slow
def test_a_command_in_a_study_s_folder_imports_nothing_from_it(study):
    for name in ("PyQt6", "multiprocessing", "typer", "numpy", "sounddevice"):
        (study / name).mkdir()
        (study / name / "__init__.py").write_text("open('ran', 'w').close()")
    done = subprocess.run([*AADLAB, "check", "."], cwd=study, capture_output=True, text=True)
    assert "Study:" in done.stdout and not (study / "ran").exists()


def test_a_cache_that_was_edited_or_came_from_elsewhere_is_not_believed(
    analysed, tmp_path, monkeypatch
):
    study = shutil.copytree(analysed, tmp_path / "study")
    aadlab("analyze", study, "--method", "backward")
    cache, forged = Cache(study / "cache" / "results"), {}
    for entry in cache.entries():
        data = entry.read_bytes()[HASH_LENGTH:]
        if data.startswith(np.lib.format.MAGIC_PREFIX):
            result = Result.from_bytes(data)
            if "report.html" in result.attachments:
                forged[entry.name] = replace(result, notes=["Forged."]).as_bytes()
    with monkeypatch.context() as someone_else:
        someone_else.setenv("AADLAB_ACCOUNT_FOLDER", str(tmp_path / "theirs"))
        for key, data in forged.items():
            cache.put(key, data)
    assert "Forged" not in aadlab("analyze", study, "--method", "backward").out
    # With our own key it would be believed, so the entries are the right ones.
    for key, data in forged.items():
        cache.put(key, data)
    assert "Forged" in aadlab("analyze", study, "--method", "backward").out
