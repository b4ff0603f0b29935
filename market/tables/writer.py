"""CSV, Excel and JSON output. Pass numbers as numbers: a `str` is text, and is kept from becoming a formula."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from numbers import Real
from typing import Any

from market.calendar import NEW_ZEALAND
from market.errors import Refusal
from market.tables.sheet import FORMULA

CHUNK_ROWS = 1000
EXCEL_ROWS = 1_048_576
Rows = Iterable[Iterable[Any]]


def csv_chunks(header: Sequence[str], rows: Rows) -> Iterator[bytes]:
    """UTF-8 CSV in pieces, for a streamed response. Floats keep full precision, dates are ISO, and None is empty."""
    remaining = chain([header], rows)
    while chunk := list(islice(remaining, CHUNK_ROWS)):
        cells = [[cell if type(cell) in (int, float) else _csv_cell(cell) for cell in row] for row in chunk]
        text = _join(cells, quoting=csv.QUOTE_MINIMAL)
        if "\r" in text:  # with LF line ends, the csv module sees no need to quote a CR
            text = _join(cells, quoting=csv.QUOTE_ALL)
        yield text.encode()


def csv_bytes(header: Sequence[str], rows: Rows) -> bytes:
    """
    >>> print(csv_bytes(["name", "net"], [["=1+1", Decimal("-2.50")]]).decode(), end="")
    name,net
    '=1+1,-2.50
    """
    return b"".join(csv_chunks(header, rows))


def json_bytes(value: object) -> bytes:
    return (json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()


def xlsx_bytes(header: Sequence[str], rows: Rows, *, title: str = "Sheet1") -> bytes:
    """A workbook of one sheet. Instants are shown in New Zealand time, because Excel has no time zones."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    table = list(islice(chain([header], rows), EXCEL_ROWS + 1))
    if len(table) > EXCEL_ROWS:
        raise Refusal(f"Excel holds at most {EXCEL_ROWS:,} rows: download CSV instead.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("".join(" " if letter in r"\/*?:[]" else letter for letter in title)[:31])
    sheet.freeze_panes = "A2"
    for number, name in enumerate(header, 1):
        sheet.column_dimensions[get_column_letter(number)].width = max(14, len(name) + 2)

    def excel_cell(value: Any) -> Any:
        if isinstance(value, datetime) and value.tzinfo:
            return value.astimezone(NEW_ZEALAND).replace(tzinfo=None)
        if value is None or isinstance(value, date) or (isinstance(value, Real | Decimal) and math.isfinite(value)):
            return value
        text = ILLEGAL_CHARACTERS_RE.sub(" ", str(value))
        # A text cell is never run, so it needs an apostrophe only where the reader would trim its start.
        cell = WriteOnlyCell(sheet, text if text.startswith(("=", "+", "-", "@")) else _escape(text))
        cell.data_type = "s"
        if FORMULA.match(text):
            cell.quotePrefix = True  # stays text even after it is edited
        return cell

    for row in table:
        sheet.append([excel_cell(value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _join(rows: Rows, *, quoting: Any) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", quoting=quoting).writerows(rows)
    return text.getvalue()


def _csv_cell(value: Any) -> str:
    if isinstance(value, str):
        return _escape(value)
    if value is None:
        return ""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return value.isoformat()
    return str(value) if isinstance(value, Real) else _escape(str(value))


def _escape(text: str) -> str:
    return f"'{text}" if FORMULA.match(text) else text
