"""The numeric matrices that a MATPOWER case assigns. The file is read as text, and never run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from market.errors import BadInput, Problem
from market.tables import Source, limits, unpack
from market.tables.encoding import to_utf8
from market.tables.sheet import quote

BLOCK_COMMENT_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
COMMENT = re.compile(r"[%#].*")


@dataclass(frozen=True)
class Row:
    line: int
    values: list[float]


class Script:
    def __init__(self, source: Source) -> None:
        self.source = source
        text = to_utf8(unpack(source)).decode().replace("\r\n", "\n").replace("\r", "\n")
        text = text.replace("−", "-").replace("\xa0", " ")
        if text.count("\n") > limits.ROWS:
            raise source.refusal(f"it has more than the limit of {limits.ROWS:,} rows")
        self.text = COMMENT.sub("", _without_block_comments(text))

    def matrix(self, name: str, *, columns: int) -> list[Row] | None:
        """The first `columns` values of each row of `mpc.name = [...]`, or None if the file has no such matrix."""
        uses = list(re.finditer(rf"(?:^|;)[ \t]*(?:\w+\.)?{name}[ \t]*(=[ \t]*\[|\([^=\n]*\)[ \t]*=)", self.text, re.M))
        if not uses:
            return None
        if len(uses) > 1 or not uses[0][1].endswith("["):
            cause = f"code changes the {name} table here, and code is not run: load the case and write it with savecase"
            raise self.source.refusal(cause, row=self._line(uses[-1].end()))
        start = uses[0].end()
        body, closed, _ = self.text[start:].partition("]")
        if not closed or "[" in body:
            raise self.source.refusal(f"the {name} table has no closing ]: is it cut short?", row=self._line(start))

        rows, problems, width = [], [], 0
        for line, cells in _split_rows(body, first_line=self._line(start)):
            width = width or max(len(cells), columns)
            try:
                if len(cells) != width:
                    raise ValueError(f"this row of the {name} table has {len(cells)} values, and needs {width}")
                rows.append(Row(line, [_number(cell) for cell in cells[:columns]]))
            except ValueError as error:
                problems.append(Problem(self.source.name, str(error), row=line))
            if len(problems) >= limits.PROBLEMS:
                break
        if problems:
            raise BadInput(problems)
        return rows

    def _line(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1


def _without_block_comments(text: str) -> str:
    """Their lines stay, empty, so that line numbers hold. They may be nested."""
    kept, depth = [], 0
    for index, piece in enumerate(BLOCK_COMMENT_MARK.split(text)):
        if index % 2:
            depth = depth + 1 if piece == "{" else max(depth - 1, 0)
        else:
            kept.append("\n" * piece.count("\n") if depth else piece)
    return "".join(kept)


def _split_rows(body: str, *, first_line: int) -> Iterator[tuple[int, list[str]]]:
    """A row ends at a semicolon, or at the end of a line that has no `...`.

    >>> list(_split_rows("1, 2; 3 ...\\n 4\\n", first_line=7))
    [(7, ['1', '2']), (8, ['3', '4'])]
    """
    carried = ""
    for number, line in enumerate(body.split("\n"), first_line):
        start, continues, _ = line.partition("...")
        *whole, carried = f"{carried} {start}{'' if continues else ';'}".replace(",", " ").split(";")
        yield from ((number, cells) for row in whole if (cells := row.split()))
    if carried.split():
        yield first_line + body.count("\n"), carried.split()


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        raise ValueError(f"{quote(cell)} is not a number") from None
