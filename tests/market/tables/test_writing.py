import csv
import io
from decimal import Decimal

import numpy as np
import openpyxl
import pytest

from market.errors import Refusal
from market.tables import csv_bytes, write_folder, xlsx_bytes

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", " =1+1", "\t=1+1", "\r=1+1"]
NUMBERS = [-1, -2.5, Decimal("-2.50"), Decimal("-1E-7"), np.int64(-3), np.float64(-0.1)]


def test_csv_keeps_text_from_becoming_a_formula_and_numbers_as_numbers():
    rows = list(csv.reader(io.StringIO(csv_bytes(FORMULAS, [FORMULAS, NUMBERS]).decode(), newline="")))
    assert rows[0] == rows[1] == [f"'{text}" for text in FORMULAS]
    assert rows[2] == ["-1", "-2.5", "-2.50", "-0.0000001", "-3", "-0.1"]


def test_a_workbook_keeps_text_from_becoming_a_formula_and_numbers_as_numbers():
    texts, numbers = openpyxl.load_workbook(io.BytesIO(xlsx_bytes(FORMULAS, [NUMBERS]))).active.rows
    assert {(cell.data_type, cell.quotePrefix) for cell in texts} == {("s", True)}
    assert [cell.value for cell in numbers[:6]] == [-1, -2.5, -2.5, -1e-7, -3, -0.1]


def test_a_result_replaces_the_last_and_leaves_other_files(tmp_path):
    for name in ("awards.csv", "stale.csv", "mine.txt"):
        (tmp_path / name).write_text("old")
    write_folder(tmp_path, {"awards.csv": [b"n", b"ew"], "stale.csv": None})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"awards.csv": "new", "mine.txt": "old"}


def test_a_result_that_fails_midway_writes_nothing(tmp_path):
    def failing():
        yield b"half"
        raise Refusal("no")

    with pytest.raises(Refusal):
        write_folder(tmp_path / "new" / "out", {"first.csv": b"whole", "second.csv": failing()})
    assert list(tmp_path.iterdir()) == []
