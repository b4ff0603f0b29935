"""Rows of text, before any meaning is given to them."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from market.tables import limits

PADDING = " \t\r\n\v\f\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
# What a spreadsheet would run. The writer puts an apostrophe before it, and `clean` takes that off again.
FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")


@dataclass(frozen=True)
class Sheet:
    """A worksheet (which has a `name`), or a text file split at one `separator`. `rows()` starts from row 1."""

    rows: Callable[[], Iterator[list[str]]]
    separator: str = ""
    name: str = ""

    def top(self) -> Iterator[tuple[int, list[str]]]:
        """The first rows that are not empty, cleaned, each with its number."""
        filled = ((number, row) for number, row in enumerate(self.rows(), 1) if not is_empty(row))
        for number, row in islice(filled, limits.TITLE_ROWS + 1):
            cells = [clean(cell) for cell in row[: limits.COLUMNS + 1]]
            while cells and not cells[-1]:
                cells.pop()
            yield number, cells


def is_empty(row: list[str]) -> bool:
    return not "".join(row).strip(PADDING)


def clean(cell: str) -> str:
    """
    >>> clean(" OTA\\xa0"), clean("'=1+1"), clean("'tis")
    ('OTA', '=1+1', "'tis")
    """
    cell = cell.strip(PADDING)
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell)  # a macron may be typed as part of its letter, or after it
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell, 1) else cell


def quote(cell: str) -> str:
    """A cell as a message shows it: short, and on one line."""
    shown = "".join(character if character.isprintable() else " " for character in cell[:60])
    return f"'{shown}…'" if len(cell) > 60 else f"'{shown}'"
