import csv
import datetime
import io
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
        ("name,value\na,café", "mac-roman", "line 2.*Save it as UTF-8"),
        ("PK\x03\x04 cut short", "utf-8", "cannot be read as a workbook"),
    ],
)
def test_an_unclear_table_gets_a_message(tmp_path, text, encoding, words):
    with pytest.raises(UserError, match=rf"t\.csv.*{words}"):
        read(tmp_path, text, encoding)
