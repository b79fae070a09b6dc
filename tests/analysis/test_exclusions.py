"""A researcher leaves data out, and the report says so."""

import numpy as np
import pandas as pd
import pytest
from elsewhere import EEG, NAMES, SFREQ, table
from recording_writers import write_brainvision

from aadlab.analysis import analyze, read_trials
from aadlab.protocols.files.cache import sha256_of

from support import aadlab, stored
from tiny_studies import tiny_study

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def listed(tmp_path):
    write_brainvision(tmp_path / "r.vhdr", NAMES, EEG, SFREQ)
    return table(tmp_path, "r.vhdr", participant=["007", "007", "007", "8"])


@pytest.mark.numerical
def test_a_study_leaves_out_what_was_excluded_and_counts_it(tmp_path):
    study = tiny_study(tmp_path, 6)
    aadlab("simulate", study, "--participants", 2)
    before = {file: sha256_of(file) for file in study.glob("sessions/**/*.*")}
    whole = analyze(study)
    assert "No participant, trial, channel or stretch" in whole.report.read_text(encoding="utf-8")
    for *what, reason in (
        ("sim02", "=slept <b>"),
        ("SIM01", "--channel", "cz", "Loose"),
        ("sim01", "--trial", "ses-01_trial-01", "Door"),
        ("sim01", "--trial", 3, "--start", 1, "--end", 2.5, "Cough"),
    ):
        said = aadlab("exclude", study, "--participant", *what, "--reason", reason).out
    assert "sim01, ses-01, trial 3, 1 to 2.5 s: Cough" in said and ": =slept <b>" in said
    assert "'=slept" in (study / "exclusions.csv").read_text(encoding="utf-8-sig")
    done = analyze(study)
    assert (
        set(done.accuracy["participant"]) == {"sim01"} and done.accuracy["condition"].nunique() == 1
    )
    assert list(done.quality["lost_seconds"]) == pytest.approx([0, 1.5, 0], abs=0.02)
    assert {*whole.tables["channels"]["channel"]} - {*done.tables["channels"]["channel"]} == {"Cz"}
    left_out = done.tables["left_out"].groupby("by")["kind"].agg(sorted).to_dict()
    assert left_out == {
        "aadlab": ["trial"],
        "researcher": ["channel", "participant", "stretch", "trial"],
    }
    page = done.report.read_text(encoding="utf-8")
    assert "=slept &lt;b&gt;" in page and "one of its trials is excluded" in page
    assert "not recorded in full" not in page
    (study / "exclusions.csv").unlink()
    pd.testing.assert_frame_equal(analyze(study).accuracy, whole.accuracy)
    assert before == {file: sha256_of(file) for file in study.glob("sessions/**/*.*")}


@pytest.mark.parametrize("paradigm", ["restaurant", "listening"])
@pytest.mark.slow
def test_the_other_paradigms_honour_it_too(paradigm, tmp_path):
    study = stored(tmp_path, paradigm)
    (folder,) = study.glob("sessions/sub-*")
    aadlab("exclude", study, "--participant", folder.name, "--trial", 2, "--reason", "Door")
    done = analyze(study)
    assert "ses-01_trial-02" not in {*done.quality["trial"], *done.tracking["trial"]}
    assert not any("not recorded" in note for note in done.notes)


def test_a_file_from_a_spreadsheet_reads_alike_and_keeps_its_own_columns(listed, caplog):
    rows = "Left out\n\nParticipant;Trial;Channel;Start;End;Reason;Who\n7;1,0;;0:02;3,5;Één;AB\n"
    listed.with_name("exclusions.csv").write_text(f"{rows}7;;Pzz;;;Typo;\n8;;;;;Gone;", "utf-16")
    aadlab("exclude", listed, "--participant", "007", "--trial", 2, "--reason", "First")
    aadlab("exclude", listed, "--participant", "007", "--trial", 2, "--reason", "Second")
    aadlab("exclude", listed, "--participant", 8, "--undo")
    saved = pd.read_csv(listed.with_name("exclusions.csv"), encoding="utf-8-sig")
    assert list(saved["reason"]) == ["Één", "Typo", "Second"] and saved["who"][0] == "AB"
    trials = read_trials(listed)
    assert [(t.participant, t.name) for t in trials] == [("007", "1"), ("007", "3"), ("8", "4")]
    assert np.flatnonzero(~trials[0].usable)[[0, -1]] / SFREQ == pytest.approx([2, 3.5], abs=0.02)
    assert "names channels that the EEG does not have: Pzz" in caplog.text


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("9,,,,,Typo", 'row 2: there is no participant "9"'),
        ("007,4,,,,Another's", 'no trial of 007 called "4"'),
        ("007,1,,,,", 'row 2, column "reason"'),
        ("007,1,Cz,,,Both", "the same channels throughout"),
        ("007,,,1,2,No trial", "name the trial"),
        ("007,1,,2,1,Backwards", 'column "end"'),
        ("007,,,,,All\n8,,,,,All", "leaves out all"),
    ],
)
def test_a_faulty_exclusion_stops_the_analysis(listed, row, words):
    listed.with_name("exclusions.csv").write_text(
        f"participant,trial,channel,start,end,reason\n{row}"
    )
    assert words in aadlab("analyze", listed, status=2).err


def test_nothing_is_excluded_without_a_reason(listed):
    assert "say why" in aadlab("exclude", listed, "--participant", 8, status=2).err
    assert "Nothing is excluded" in aadlab("exclude", listed).out
