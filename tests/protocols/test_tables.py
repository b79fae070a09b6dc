import csv
import datetime
import io
import zipfile
from random import Random

import openpyxl
import pytest

from aadlab.protocols.errors import UserError
from aadlab.protocols.files.tables import read_table

PIECES = ["007", "é", "Größe", "a, b", "x;y", '"so"', "=1+1", "<b>", "two\nlines", "NA", "1/2", "’"]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    return read_table(tmp_path / "t.csv", ["name", "value"], ["onset"])


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    return book, path


@pytest.mark.parametrize("seed", range(60))
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, seed):
    rng = Random(seed)
    cells = [[" ".join(rng.sample(PIECES, 2)) for _ in range(2)] for _ in range(4)]
    rows = [[rng.choice([str.upper, str.title, " {} ".format])(n) for n in ("name", "value")]]
    rows = [["My, study; 2"], []] * rng.randrange(2) + rows
    for row in cells:
        rows += [row] + [["", ""]] * rng.randrange(2)
    path = tmp_path / "table"
    if seed % 6 == 0:
        workbook(path, [["notes"]], rows)[0].save(path)
    else:
        text = io.StringIO()
        ending, quoting = rng.choice(["\n", "\r\n"]), rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
        mark = rng.choice(",;\t")
        csv.writer(text, delimiter=mark, lineterminator=ending, quoting=quoting).writerows(rows)
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
        path.write_bytes(text.getvalue().encode(encoding))
    found = read_table(path, ["name", "value"])
    assert [[row.cells["name"], row.cells["value"]] for row in found] == cells
    assert [rows[row.line - 1] for row in found] == cells


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("1,5", 1.5), ("0,125", 0.125), ("1.5e1", 15), ("2:30", 150), ("00:02:30", 150), ("", None)],
)
def test_seconds_as_people_write_them(tmp_path, text, seconds):
    assert read(tmp_path, f"name;value\na;{text}")[0].seconds("value") == seconds


@pytest.mark.parametrize("text", ["1,024", "1.024", "02:30:00", "5 s", "nan", "1e999", "1_0"])
def test_a_doubtful_number_is_placed_and_not_guessed(tmp_path, text):
    with pytest.raises(UserError, match=r't\.csv, row 2, column "value"'):
        read(tmp_path, f"name;value\na;{text}")[0].seconds("value")


def test_a_workbook_s_cells_read_as_they_are_shown(tmp_path):
    rows = [["name", "value"], [7, 0.5], [2.0, datetime.time(0, 2, 30)]]
    book, path = workbook(tmp_path / "t.xlsx", rows)
    book.worksheets[1]["A2"].number_format, book.worksheets[1]["B2"].number_format = "000", "0%"
    book.save(path)
    first, second = read_table(path, ["name", "value"])
    assert first.cells == {"name": "007", "value": "50%"}
    assert (second.text("name"), second.seconds("value")) == ("2", 150)
    workbook(path, rows, rows)[0].save(path)
    with pytest.raises(UserError, match="each hold such a table"):
        read_table(path, ["name", "value"])


@pytest.mark.parametrize(
    ("text", "encoding", "words"),
    [
        ("", "utf-8", 'no column "name", "value"'),
        ("name;waarde\na;b", "utf-8", 'no column "value"'),
        ("name,value\n,\n", "utf-8", "nothing below its header"),
        ("name,value,Name\na,b,c", "utf-8", '"name" stands twice'),
        ("name,value,onset (s)\na,b,1", "utf-8", 'meant as "onset"'),
        ('name,value\na,b\nc,"d\ne,f', "utf-8", "row 3: a cell opens"),
        ("name,value\na,Привет", "cp1251", "line 2.*Save it as UTF-8"),
        ("name,value\na,Čo robíš?", "cp1250", "line 2.*Save it as UTF-8"),
        ("name,value\na,猫はどこですか", "cp932", "line 2.*Save it as UTF-8"),
        ("name,value\na,café", "mac-roman", "line 2.*Save it as UTF-8"),
        ("\0\0\x01\x02\x03\0\x04\x05\x06", "utf-8", "no text in a known encoding"),
        ("PK\x03\x04 cut short", "utf-8", "cannot be read as a workbook"),
    ],
)
def test_an_unclear_table_gets_a_message(tmp_path, text, encoding, words):
    with pytest.raises(UserError, match=rf"t\.csv.*{words}"):
        read(tmp_path, text, encoding)


@pytest.mark.parametrize("text", ["Waar is het café?", "What did Anna’s dog eat?", "à €5", "É 20°"])
def test_excel_s_western_code_page_is_read(tmp_path, text):
    assert read(tmp_path, f"name,value\nstory,{text}", "cp1252")[0].cells["value"] == text


def test_a_table_of_too_many_rows_is_refused(tmp_path):
    assert len(read(tmp_path, "name,value\n" + "a,b\n" * 20_000)) == 20_000
    with pytest.raises(UserError, match=r"t\.csv has over 20,000 rows"):
        read(tmp_path, "name,value\n" + "a,b\n" * 30_000)


def test_a_workbook_of_countless_empty_cells_is_refused_before_it_is_read(tmp_path, monkeypatch):
    book, path = workbook(tmp_path / "a.xlsx", [["name", "value"], ["a", "b"]])
    book.save(path)
    with zipfile.ZipFile(path) as small, zipfile.ZipFile(tmp_path / "t.xlsx", "w", 8) as large:
        rows = (b"<row>" + b"<c/>" * 1000 + b"</row>") * 1001 + b"</sheetData>"
        for name in small.namelist():
            large.writestr(name, small.read(name).replace(b"</sheetData>", rows))
    monkeypatch.setattr(openpyxl, "load_workbook", lambda *_, **__: pytest.fail("It was read."))
    with pytest.raises(UserError, match=r"t\.xlsx has over 1,000,000 cells"):
        read_table(tmp_path / "t.xlsx", ["name", "value"])
