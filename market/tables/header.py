"""Which cell of a header is which column."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from market.tables.sheet import quote

UNIT = re.compile(r"[(\[](?:mw|(?:nz)?\$(?:/mwh)?|nzd|h|hours)[)\]]$", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """A column that a format has. Code asks for it by `name`, whichever spelling the file uses."""

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True


def name_key(name: str) -> str:
    """What is left of a name without its case, spaces and punctuation.

    >>> name_key("Limit (MW)") == name_key("limit_mw")
    True
    """
    return "".join(filter(str.isalnum, name.casefold())) or name


def match_columns(header: Sequence[str], columns: Sequence[Column]) -> dict[str, list[int]]:
    """The positions that answer to each column: by its name, else by its earliest alias, else by those with a unit.

    >>> match_columns(["Qty", "Price ($/MWh)"], [Column("price"), Column("mw", aliases=("qty",)), Column("bid")])
    {'mw': [0], 'price': [1]}
    """
    found: dict[str, list[int]] = {}
    for keys in ([name_key(cell) for cell in header], [name_key(UNIT.sub("", cell)) for cell in header]):
        for column in columns:
            taken = {position for positions in found.values() for position in positions}
            for spelling in map(name_key, (column.name, *column.aliases)):
                if positions := [at for at, key in enumerate(keys) if key == spelling and at not in taken]:
                    found.setdefault(column.name, positions)
    return found


def header_faults(header: Sequence[str], columns: Sequence[Column], *, keep_others: bool) -> list[str]:
    found = match_columns(header, columns)
    counts = Counter(cell.casefold() for cell in header if cell and keep_others)
    repeated = {cell.casefold(): cell for cell in header if counts[cell.casefold()] > 1}
    repeated |= {header[at[0]].casefold(): header[at[0]] for at in found.values() if len(at) > 1}
    faults = [f"the header has the column {quote(cell)} more than once" for cell in repeated.values()]

    if missing := [column.name for column in columns if column.required and column.name not in found]:
        seen = ", ".join(quote(cell) for cell in header[:20] if cell)
        faults.append(f"the header has no column for {', '.join(missing)}. It has {seen}")

    # Other columns are ignored, so a slip in an optional column's name would otherwise lose its values unnoticed.
    used = {position for positions in found.values() for position in positions}
    others = {name_key(cell): cell for position, cell in enumerate(header) if position not in used}
    for column in columns:
        absent = not column.required and column.name not in found
        if absent and (close := get_close_matches(name_key(column.name), others, n=1, cutoff=0.89)):
            faults.append(f"the column {quote(others[close[0]])} looks like a slip for '{column.name}': rename it")
    return faults
