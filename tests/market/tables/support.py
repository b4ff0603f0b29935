import io

import openpyxl
import pytest

from market.errors import BadInput
from market.tables import Source, read_table


def source(content, name="t.csv"):
    return Source(name, content.encode() if isinstance(content, str) else content)


def workbook(*sheets):
    """Made with openpyxl, which the reader does not use."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(list(row))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def column(kind, *cells, separator=",", day_first=False, **options):
    """One column of a file, read with the accessor `kind`."""
    text = f"id{separator}x\n" + "".join(f'r{separator}"{cell}"\n' for cell in cells)
    with read_table(source(text), columns=["id", "x"], day_first=day_first) as table:
        return list(getattr(table, kind)("x", **options))


def refusal(function, *arguments, **options):
    with pytest.raises(BadInput) as caught:
        function(*arguments, **options)
    return str(caught.value)
