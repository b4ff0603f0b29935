"""The rows under a header, turned into columns."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from market.errors import Problem
from market.tables import limits
from market.tables.sheet import PADDING, clean, is_empty
from market.tables.source import Source

CHUNK_ROWS = 512  # few enough that a chunk stays in the processor's cache and does not wake the garbage collector


@dataclass(frozen=True)
class Cells:
    """One column: its different texts, and which of them each row has. So each text is parsed and stored once."""

    texts: list[str]
    codes: NDArray[np.int32]


@dataclass(frozen=True)
class Body:
    row_numbers: NDArray[np.int64]
    columns: dict[int, Cells]  # by position
    problems: list[Problem]


def read_body(source: Source, rows: Iterator[list[str]], *, first_row: int, width: int, keep: Sequence[int]) -> Body:
    """Empty rows are skipped. A row that does not fit the header is left out and reported."""
    code_of: dict[int, dict[str, int]] = {position: defaultdict(count().__next__) for position in keep}
    codes: dict[int, list[NDArray[np.int32]]] = {position: [np.empty(0, np.int32)] for position in keep}
    row_numbers = [np.empty(0, np.int64)]
    problems: list[Problem] = []
    for start in count(first_row, CHUNK_ROWS):
        chunk = list(islice(rows, CHUNK_ROWS))
        if not chunk or len(problems) > limits.PROBLEMS:
            break
        if (start - first_row + len(chunk)) * width > limits.CELLS:
            raise source.refusal(f"it has more than the limit of {limits.CELLS:,} cells: split it")
        numbers = np.arange(start, start + len(chunk), dtype=np.int64)
        if set(map(len, chunk)) != {width} or _has_empty_row(chunk):
            fitting = _fitting_rows(source, chunk, start=start, width=width, problems=problems)
            chunk, numbers = [chunk[index][:width] for index in fitting], numbers[fitting]
        if chunk:
            row_numbers.append(numbers)
            by_column = list(zip(*chunk, strict=True))
            for position in keep:
                coded = map(code_of[position].__getitem__, by_column[position])
                codes[position].append(np.fromiter(coded, np.int32, len(chunk)))
    columns = {position: _cleaned(list(code_of[position]), np.concatenate(codes[position])) for position in keep}
    return Body(np.concatenate(row_numbers), columns, problems)


def _has_empty_row(chunk: list[list[str]]) -> bool:
    """The first cells alone usually show that there is none."""
    return not all(cell.strip(PADDING) for cell in set(map(itemgetter(0), chunk))) and any(map(is_empty, chunk))


def _fitting_rows(
    source: Source, chunk: list[list[str]], *, start: int, width: int, problems: list[Problem]
) -> list[int]:
    fitting = []
    for index, row in enumerate(chunk):
        if is_empty(row):
            continue
        if len(row) < width:
            cause = f"the row has {len(row)} of the header's {width} cells: is it cut short?"
        elif not is_empty(row[width:]):
            cause = f"the row has more cells than the header's {width}: is there a separator inside a value?"
        else:
            fitting.append(index)
            continue
        problems.append(Problem(source.name, cause, row=start + index))
    return fitting


def _cleaned(texts: list[str], codes: NDArray[np.int32]) -> Cells:
    cleaned = list(map(clean, texts))
    if cleaned == texts:
        return Cells(texts, codes)
    code_of: dict[str, int] = defaultdict(count().__next__)
    merged = np.array([code_of[text] for text in cleaned], np.int32)
    return Cells(list(code_of), merged[codes])
