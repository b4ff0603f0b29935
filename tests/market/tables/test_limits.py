import gzip
import io

import openpyxl
import pytest

from market.tables import Source, limits, read_table, zip_bytes
from tests.market.tables.support import column, refusal, source

TABLE = b"a,b\n" + b"1,2\n" * 1000


@pytest.mark.parametrize(
    ("limit", "value", "content", "cause"),
    [
        ("UNPACKED_BYTES", 1000, gzip.compress(TABLE), "unpacks to more than the limit"),
        ("UNPACKED_BYTES", 1000, zip_bytes({"t.csv": TABLE}), "unpacks to more than the limit"),
        ("ZIP_MEMBERS", 1, zip_bytes({"a": b"", "b": b""}), "it holds 2 files, and the limit is 1"),
        ("ROWS", 999, TABLE, "more than the limit of 999 rows"),
        ("CELLS", 1999, TABLE, "more than the limit of 1,999 cells"),
        ("COLUMNS", 2, b"a,b,c\n", "more than the limit of 2 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_input_past_a_limit_is_refused(monkeypatch, limit, value, content, cause):
    monkeypatch.setattr(limits, limit, value)
    assert cause in refusal(read_table, source(content), columns=["a", "b"])


def test_input_at_the_limits_is_read(monkeypatch):
    for limit, value in {"ROWS": 1000, "CELLS": 2000, "COLUMNS": 2, "UNPACKED_BYTES": len(TABLE)}.items():
        monkeypatch.setattr(limits, limit, value)
    assert len(read_table(source(gzip.compress(TABLE)), columns=["a", "b"])) == 1000


def test_a_file_that_is_too_large_is_refused_without_being_read():
    upload = io.BytesIO(TABLE)
    upload.size = limits.FILE_BYTES + 1
    assert "over the limit of 256 MB" in refusal(Source.from_upload, upload)
    assert upload.tell() == 0


def test_a_small_workbook_that_spans_billions_of_cells_is_refused():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "a"
    book.save(content)
    assert "sheets span more than the limit" in refusal(read_table, source(content.getvalue()), columns=["a"])


def test_faults_past_the_limit_are_counted(monkeypatch):
    monkeypatch.setattr(limits, "PROBLEMS", 2)
    assert refusal(column, "floats", *"abcde").splitlines()[2:] == ["t.csv: 3 more faults are not listed"]


def test_a_path_that_is_not_a_file_is_refused(tmp_path):
    assert "there is no such file" in refusal(Source.from_path, tmp_path / "absent.csv")
    assert "this is a folder" in refusal(Source.from_path, tmp_path)
