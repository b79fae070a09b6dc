import pytest

from aadlab.protocols.errors import UserError
from aadlab.protocols.session import Session
from aadlab.protocols.session.answers import amend, import_sheet, read_answers

from support import stored


@pytest.fixture
def session(tmp_path):
    stored(tmp_path, "restaurant")
    return Session(tmp_path / "study" / "sessions" / "sub-sim01" / "ses-01")


def rating(session):
    return next(answer for answer in read_answers(session) if answer.question.form == "rating")


def sheet(session, text, encoding="utf-8"):
    study = session.folder.parents[2]
    (study / "paper.csv").write_text(text.format(rating(session).question.name), encoding=encoding)
    return import_sheet(study, study / "paper.csv")


def test_a_correction_keeps_every_earlier_value_and_leaves_the_journal_alone(session):
    old, before = rating(session), session.journal.read_bytes()
    accepted = [amend(session, old.step, old.question.name, value) for value in (101, 101, None)]
    assert accepted == [True, False, True]
    assert rating(session).values == [old.value, 101, None]
    assert session.journal.read_bytes() == before


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("participant,trial,name,value\nsim01,1,{},3\n", "utf-8"),
        ("Bogen für März\n\nParticipant;Trial;Name;Value\n;;;\nsim01;1,0;{};3,0\n", "cp1252"),
        ("value\tname\ttrial\tparticipant\r\n3 %\t{}\tses-01_trial-01\tsub-sim01\r\n", "utf-16"),
    ],
)
def test_a_sheet_is_read_as_people_save_it(session, text, encoding):
    assert sheet(session, text, encoding) == 1
    assert (rating(session).value, rating(session).source) == (3, "sheet")
    assert sheet(session, text, encoding) == 0


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("sim01,2,{},130", "0 to 100"),
        ("sim1,2,{},30", 'Did you mean "sim01"'),
        ("sim01,9,{},30", "has no questions"),
        ("sim01,1,{},30", "an earlier row"),
    ],
)
def test_one_wrong_row_stores_nothing(session, row, words):
    text = f"participant,trial,name,value\nsim01,1,{{0}},3\n{row.format('{0}')}\n"
    with pytest.raises(UserError, match=rf"paper\.csv, row 3.*{words}"):
        sheet(session, text)
    assert not session.amendments.exists()
