"""The same table, saved in the ways that people save it."""

import codecs
import gzip
from datetime import date, datetime

import pytest

from market.tables import Column, read_table, zip_bytes
from tests.market.tables.support import refusal, source, workbook

CLEAN = "name,mw,day\nCafé,2.5,2026-01-30\nB,-1200.0,2026-02-03\n"
ROWS = [["name", "mw", "day"], ["Café", 2.5, date(2026, 1, 30)], ["B", -1200, datetime(2026, 2, 3)]]  # noqa: DTZ001
EXPECTED = (["Café", "B"], [25, -12000], [date(2026, 1, 30), date(2026, 2, 3)])

SAVED = {
    "clean": CLEAN,
    "utf-8 with a mark": codecs.BOM_UTF8 + CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "an accent after its letter": CLEAN.replace("é", "e\u0301"),
    "ctrl-z": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted decimal commas": 'name,mw,day\nCafé,"2,5",2026-01-30\nB,"-1.200,0",2026-02-03\n',
    "padding": CLEAN.replace(",", " , "),
    "padded quotes": 'name, mw, day\n "Café" , "2.5" ,2026-01-30\nB,-1200,2026-02-03\n',
    "capitals": CLEAN.replace("name,mw,day", "NAME,Mw,Day"),
    "titles": "Bids, March; draft\n\nRun at: noon\n" + CLEAN,
    "a title that is a column's name": "Name\n" + CLEAN,
    "empty rows": "\n,,\n" + CLEAN.replace("\n", "\n\n , ,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "other columns in another order": "day,note,mw,name\n30/01/2026,x,2.5,Café\n3/2/2026,,-1200,B\n",
    "other columns of one name": "".join(f"{line},note,note\n" for line in CLEAN.splitlines()),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zip_bytes({"t.csv": CLEAN.encode(), "__MACOSX/._t.csv": b"\0"}),
    "excel": workbook(ROWS),
    "excel with notes": workbook([["Read me"]], [["Title"], [], *ROWS]),
}


def read(content):
    with read_table(source(content), columns=["name", "mw", "day"]) as table:
        return table.text("name"), table.scaled("mw", places=1).tolist(), table.dates("day")


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(way):
    assert read(SAVED[way]) == EXPECTED


REFUSED = {
    "t.csv: the file is empty": "\n ,\n",
    "t.csv, row 1: the header has no column for mw. It has 'name', 'size', 'day'": CLEAN.replace("mw", "size"),
    "row 1: the header has the column 'mw' more than once": "name,mw,day,MW\n",
    "row 3: the row has 2 of the header's 3 cells": CLEAN[:-12],
    "row 2: the row has more cells than the header's 3": CLEAN.replace("2.5", "2,5"),
    "row 3: a quotation mark is not closed": CLEAN.replace("B,", '"B,'),
    "it holds binary data": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "the gzip file is damaged or cut short": gzip.compress(CLEAN.encode())[:-9],
    "workbook is damaged or cut short": workbook(ROWS)[:-200],
    "this zip does not hold exactly one": zip_bytes({"a.csv": b"a", "b.csv": b"b"}),
    "row 4: the text is partly UTF-8": CLEAN.encode() + "é,1,2026-01-01".encode("cp1252"),
    "row 2: the text is partly UTF-8": CLEAN.encode("cp1252") + "Ōtāhuhu,1,2026-01-01".encode(),
    "row 2: the text's encoding is not UTF-8": CLEAN.replace("Café", "电力公司").encode("gbk"),
    "each have this table's columns": workbook(ROWS, ROWS),
    "row 2, column B: the cell holds an error": workbook([ROWS[0], ["A", "#DIV/0!", "2026-01-01"]]),
    "row 2, column B: the cell's formula has never been calculated": workbook([ROWS[0], ["A", "=1+1", "2026-01-01"]]),
    "has probably swapped day and month": workbook([ROWS[0], ["A", 1, date(2018, 1, 9)], ["B", 1, "13/09/2018"]]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(cause):
    assert cause in refusal(read, REFUSED[cause])


def test_every_bad_cell_is_reported_under_the_row_and_heading_that_a_spreadsheet_shows():
    assert refusal(read, "Title\n\nName,MW,Day\nA,0.25,2026-02-30\n\n,ten,2026-01-01\n").splitlines() == [
        "t.csv, row 4, column MW: '0.25' has more than 1 decimal place",
        "t.csv, row 4, column Day: '2026-02-30' is not a day in the calendar",
        "t.csv, row 6, column Name: a value is needed, and the cell is empty",
        "t.csv, row 6, column MW: 'ten' is not a number",
    ]


def test_rows_keep_their_numbers_in_a_long_file():
    text = "name,mw,day\n" + "A,1,2026-01-01\n\n" * 1000 + "B,x,2026-01-01\n"
    assert refusal(read, text) == "t.csv, row 2002, column mw: 'x' is not a number"


def test_a_slip_in_an_optional_column_is_not_ignored():
    columns = ["branch", Column("emergency_mw", required=False)]
    message = refusal(read_table, source("branch,emergancy_mw\nA,1\n"), columns=columns)
    assert "'emergancy_mw' looks like a slip for 'emergency_mw'" in message


def test_a_duplicate_names_the_first_row():
    def unique():
        with read_table(source("id,x\nA,1\nB,1\n A ,2\n"), columns=["id"]) as table:
            table.text("id", unique=True)

    assert refusal(unique) == "t.csv, row 4, column id: 'A' is a duplicate of row 2"
