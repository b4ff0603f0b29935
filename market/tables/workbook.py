"""Excel and OpenDocument workbooks. Cells become text, so that one set of rules reads every kind of file."""

import io
import re
from collections.abc import Iterator
from datetime import datetime, time
from functools import partial
from typing import Any

from market.tables import limits
from market.tables.archive import ZIP_MARKS, open_zip, read_member
from market.tables.sheet import Sheet
from market.tables.source import Source

XLS_MARK = b"\xd0\xcf\x11\xe0"
CELL_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)([0-9]{1,12})["']""")
ERROR_CELL = re.compile(rb'<c r="([A-Z]+)([0-9]+)"[^>]* t="e"')
UNCALCULATED_CELL = re.compile(rb'<c r="([A-Z]+)([0-9]+)"(?: s="[0-9]+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def is_workbook(source: Source) -> bool:
    """Call it once a zip of files has been ruled out."""
    return source.data.startswith((XLS_MARK, *ZIP_MARKS))


def workbook_sheets(source: Source) -> list[Sheet]:
    """The visible worksheets."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if source.data.startswith(ZIP_MARKS):
        _inspect(source)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        cells = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # calamine reports some damage as a Rust panic, which is not an Exception
        raise source.refusal("the workbook is damaged or protected by a password, or is not a workbook") from None
    return [Sheet(partial(_rows, rows), name=name) for name, rows in cells.items()]


def _inspect(source: Source) -> None:
    """Refuse what calamine would read as an empty cell, or would run out of memory on."""
    archive = open_zip(source)
    cells = 0
    for member in archive.infolist():
        content = read_member(source, archive, member)  # proves that the member is no larger than it declares
        if b"sheetData" not in content:
            continue
        rows, columns = 0, set()
        for address in CELL_ADDRESS.finditer(content):
            rows = max(rows, int(address[2]))
            columns.add(address[1])
        cells += rows * max(map(_column_number, columns), default=0)
        if cells > limits.WORKBOOK_CELLS:
            raise source.refusal(f"its sheets span more than the limit of {limits.WORKBOOK_CELLS:,} cells: use CSV")
        if b't="e"' in content and (found := ERROR_CELL.search(content)):
            cause = "the cell holds an error, such as #N/A or #DIV/0!"
            raise source.refusal(cause, row=int(found[2]), column=found[1].decode())
        if b"<f>" in content and (found := UNCALCULATED_CELL.search(content)):
            cause = "the cell's formula has never been calculated: open the workbook in a spreadsheet and save it"
            raise source.refusal(cause, row=int(found[2]), column=found[1].decode())


def _column_number(letters: bytes) -> int:
    """
    >>> _column_number(b"A"), _column_number(b"XFD")
    (1, 16384)
    """
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters[:8].upper())))


def _rows(rows: list[list[Any]]) -> Iterator[list[str]]:
    return ([cell if type(cell) is str else _as_text(cell) for cell in row] for row in rows)


def _as_text(cell: object) -> str:
    """A number keeps the 15 digits that a spreadsheet shows, which drops the noise of its binary arithmetic.

    >>> _as_text(0.1 + 0.2), _as_text(7497146.0)
    ('0.3', '7497146')
    """
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 2**53 else f"{cell:.15g}"
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return str(cell)
