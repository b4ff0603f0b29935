"""From a file's bytes to a table: unpack it, find its header, and split the rows below into columns."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from market.errors import BadInput, Problem
from market.tables import limits
from market.tables.archive import is_zip, unpack, zip_members
from market.tables.body import read_body
from market.tables.delimited import text_sheets
from market.tables.header import Column, header_faults, match_columns
from market.tables.sheet import Sheet, quote
from market.tables.source import Source
from market.tables.table import Table
from market.tables.workbook import is_workbook, workbook_sheets


@dataclass(frozen=True)
class _Header:
    sheet: Sheet
    row: int
    cells: list[str]
    titles: list[list[str]]
    missing: int = 0  # how many required columns it lacks


def read_table(
    source: Source,
    *,
    columns: Sequence[Column | str],
    day_first: bool = False,
    keep_others: bool = False,
    header: Sequence[str] | None = None,
    skip_rows: int = 0,
) -> Table:
    """Read the table whose header has `columns`. A plain string is a required column.

    `day_first` declares that the format writes 01/02/2026 for 1 February. `keep_others` also reads the columns that
    were not asked for, under the names in `Table.others`. For a file with no header of its own, give `header`; its
    data start after `skip_rows`.

    A fault in the whole file is raised here. Faults in rows are gathered until `Table.check`, or the end of `with`.
    """
    wanted = [Column(column) if isinstance(column, str) else column for column in columns]
    sheets = _sheets(source)
    found = _find_header(source, sheets, wanted) if header is None else _Header(sheets[0], skip_rows, list(header), [])
    if len(found.cells) > limits.COLUMNS:
        raise source.refusal(f"it has more than the limit of {limits.COLUMNS:,} columns", row=found.row)
    if faults := header_faults(found.cells, wanted, keep_others=keep_others):
        raise BadInput(Problem(source.name, fault, row=found.row) for fault in faults)

    positions = {name: at[0] for name, at in match_columns(found.cells, wanted).items()}
    others = {cell: at for at, cell in enumerate(found.cells) if cell and at not in positions.values()}
    if keep_others:
        positions = others | positions
    rows = islice(found.sheet.rows(), found.row, None)
    body = read_body(source, rows, first_row=found.row + 1, width=len(found.cells), keep=list(positions.values()))
    return Table(
        name=source.name,
        rows=body.row_numbers,
        cells={name: body.columns[at] for name, at in positions.items()},
        headings={column.name: column.name for column in wanted} | {n: found.cells[at] for n, at in positions.items()},
        others=tuple(others),
        titles=found.titles,
        separator=found.sheet.separator,
        day_first=day_first,
        problems=body.problems,
    )


def top_rows(source: Source) -> list[tuple[int, list[str]]]:
    """The first rows that are not empty, each with its number, for telling one layout from another.

    >>> top_rows(Source("old.csv", b"Final prices\\n\\n1;85\\n2;84,33\\n"))
    [(1, ['Final prices']), (3, ['1', '85']), (4, ['2', '84,33'])]
    """
    return list(_sheets(source)[0].top())


def has_columns(source: Source, names: Sequence[str]) -> bool:
    """Whether the file, or any sheet of it, has a header with these columns. A file that is no table has none."""
    columns = [Column(name) for name in names]
    try:
        sheets = _sheets(source)
    except BadInput:
        return False
    for sheet in sheets:
        with suppress(BadInput):
            if not _closest_row(sheet, columns).missing:
                return True
    return False


def _sheets(source: Source) -> list[Sheet]:
    content = unpack(source)
    if is_zip(content):
        members = zip_members(content)
        if len(members) != 1 or is_zip(members[0]):
            raise source.refusal("one table is needed, and this zip does not hold exactly one: unzip it first")
        content = Source(source.name, members[0].data)
    sheets = workbook_sheets(content) if is_workbook(content) else text_sheets(content)
    filled, failures = [], []
    for sheet in sheets:
        try:
            if next(sheet.top(), None):
                filled.append(sheet)
        except BadInput as failure:  # quotes that are wrong for one separator may be right for another
            failures.append(failure)
    if not filled:
        raise failures[0] if failures else source.refusal("the file is empty")
    return filled


def _find_header(source: Source, sheets: list[Sheet], columns: list[Column]) -> _Header:
    """The first row that has every required column or, failing that, the row that comes closest."""
    headers, failures = [], []
    for sheet in sheets:
        try:
            headers.append(_closest_row(sheet, columns))
        except BadInput as failure:
            failures.append(failure)
    complete = [header for header in headers if not header.missing]
    if len(complete) > 1 and complete[0].sheet.name:
        names = " and ".join(quote(header.sheet.name) for header in complete)
        raise source.refusal(f"the sheets {names} each have this table's columns: keep one, or make a file of each")
    if not headers or (failures and not complete):
        raise failures[0]
    return min(headers, key=lambda header: header.missing)


def _closest_row(sheet: Sheet, columns: list[Column]) -> _Header:
    required = {column.name for column in columns if column.required}
    above: list[list[str]] = []
    candidates = []
    for number, cells in sheet.top():
        found = match_columns(cells, columns)
        missing = len(required - set(found)) if found or not columns else max(len(required), 1)
        candidates.append(_Header(sheet, number, cells, list(above), missing))
        if not missing and len(cells) > 1:  # a lone cell may be a title that happens to be a column's name
            return candidates[-1]
        above.append(cells)
    return min(candidates, key=lambda header: header.missing)
