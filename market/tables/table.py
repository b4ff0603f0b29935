"""A table that has been read, and its columns as typed values."""

import math
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import chain
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from market.errors import Problem
from market.money import round_half_away
from market.tables.body import Cells
from market.tables.dates import DateOrder, is_half_converted, parse_date
from market.tables.faults import RowFaults
from market.tables.header import name_key
from market.tables.numbers import PLAIN, TWO_READINGS, decimal_marks_in, plain_number, scale
from market.tables.sheet import quote

Value = TypeVar("Value")
Bound = int | float | Decimal | None

REQUIRED: Any = object()
LARGEST_SCALED = 10**15  # leaves room to add thousands of them in 64 bits
PLACEHOLDER_DATE = date(2000, 1, 1)


class Table(RowFaults):
    """Each accessor returns a whole column, one value a row.

    An empty cell is a fault unless `blank` says what it stands for; an absent optional column is all empty. A bad cell
    is noted and given a placeholder (0, "" or the first choice), so nothing may be stored until `check` has passed.
    `minimum` and `maximum` are inclusive, in the file's own units.
    """

    def __init__(
        self,
        *,
        name: str,
        rows: NDArray[np.int64],
        cells: Mapping[str, Cells],
        headings: Mapping[str, str],
        others: tuple[str, ...],
        titles: list[list[str]],
        separator: str,
        day_first: bool,
        problems: Iterable[Problem],
    ) -> None:
        super().__init__(name=name, rows=rows, headings=headings, problems=problems)
        self.others = others  # the header's columns that were not asked for
        self.titles = titles  # the rows above the header
        self._cells = cells
        self._separator = separator
        self._day_first = day_first

    def has(self, column: str) -> bool:
        return column in self._cells

    def cell(self, column: str, index: int) -> str:
        """One cell as the file has it, for a message."""
        cells = self._column(column)
        return cells.texts[cells.codes[index]]

    def is_blank(self, column: str) -> NDArray[np.bool_]:
        cells = self._column(column)
        return np.array([not text for text in cells.texts], np.bool_)[cells.codes]

    def text(self, column: str, *, blank: str = REQUIRED, max_length: int = 1000, unique: bool = False) -> list[str]:
        names, codes = self.categories(column, blank=blank, max_length=max_length)
        if unique:
            self.require_unique(column)
        return _spread(names, codes)

    def categories(
        self, column: str, *, blank: str = REQUIRED, max_length: int = 1000
    ) -> tuple[list[str], NDArray[np.int32]]:
        """Text as its different values, in order of first use, and each row's index into them."""

        def parse(text: str) -> str:
            if len(text) > max_length:
                raise ValueError(f"{quote(text)} is longer than {max_length:,} characters")
            if "\0" in text:  # a workbook can hold one, and PostgreSQL cannot
                raise ValueError(f"{quote(text)} has a null character in it")
            return text

        return self._parse(column, parse, blank=blank, placeholder="")

    @overload
    def choices(self, column: str, choices: Mapping[str, Value], *, blank: Any = REQUIRED) -> list[Value]: ...
    @overload
    def choices(self, column: str, choices: Iterable[Value], *, blank: Any = REQUIRED) -> list[Value]: ...
    def choices(self, column: str, choices: Any, *, blank: Any = REQUIRED) -> list[Any]:
        """`choices` maps spellings to values, or lists strings or a StrEnum. Case and punctuation do not matter."""
        spellings = choices if isinstance(choices, Mapping) else {str(choice): choice for choice in choices}
        by_key = {name_key(spelling): value for spelling, value in spellings.items()}

        def parse(text: str) -> Any:
            if text in spellings:
                return spellings[text]
            if name_key(text) not in by_key:
                listed = ", ".join(list(spellings)[:20]) + (", …" if len(spellings) > 20 else "")
                raise ValueError(f"{quote(text)} is not one of: {listed}")
            return by_key[name_key(text)]

        return self.parsed(column, parse, blank=blank, placeholder=next(iter(spellings.values()), None))

    def parsed(
        self, column: str, parse: Callable[[str], Value], *, blank: Any = REQUIRED, placeholder: Any = None
    ) -> list[Value]:
        """Any other type. `parse` is called once for each different text, and its ValueError is the row's fault."""
        return _spread(*self._parse(column, parse, blank=blank, placeholder=placeholder))

    def floats(
        self, column: str, *, blank: float = REQUIRED, minimum: Bound = None, maximum: Bound = None
    ) -> NDArray[np.float64]:
        """Finite numbers. `blank` may be infinite or NaN."""

        def parse(text: str) -> float:
            if math.isinf(value := float(self._number(text, minimum, maximum))):
                raise ValueError(f"{quote(text)} is too large")
            return value

        values, codes = self._parse(column, parse, blank=blank, placeholder=0.0)
        return np.array(values, np.float64)[codes]

    def scaled(
        self,
        column: str,
        *,
        places: int,
        blank: int = REQUIRED,
        minimum: Bound = None,
        maximum: Bound = None,
        step: str = "",
        rounded: bool = False,
    ) -> NDArray[np.int64]:
        """Exact counts of 10 to the power −`places`: lots for 1, cents for 2. Finer values are faults, or `rounded`.

        `step` names that unit in messages, as in "0.1 MW lots" or "cents".
        """

        def parse(text: str) -> int:
            value = scale(plain := self._number(text, minimum, maximum), places=places)
            if value is None and rounded:
                value = round_half_away(Decimal(plain).scaleb(places))
            if value is None and (step or not places):
                raise ValueError(f"{quote(text)} is not a whole number{f' of {step}' if step else ''}")
            if value is None:
                raise ValueError(f"{quote(text)} has more than {places} decimal place{'s' if places > 1 else ''}")
            if abs(value) >= LARGEST_SCALED:
                raise ValueError(f"{quote(text)} is too large: its size must be under {LARGEST_SCALED // 10**places:,}")
            return value

        values, codes = self._parse(column, parse, blank=blank, placeholder=0)
        return np.array(values, np.int64)[codes]

    def integers(
        self, column: str, *, blank: int = REQUIRED, minimum: Bound = None, maximum: Bound = None
    ) -> NDArray[np.int64]:
        return self.scaled(column, places=0, blank=blank, minimum=minimum, maximum=maximum)

    @overload
    def decimals(self, column: str, *, minimum: Bound = None, maximum: Bound = None) -> list[Decimal]: ...
    @overload
    def decimals(
        self, column: str, *, blank: Value, minimum: Bound = None, maximum: Bound = None
    ) -> list[Decimal | Value]: ...
    def decimals(self, column: str, *, blank: Any = REQUIRED, minimum: Bound = None, maximum: Bound = None) -> Any:
        def parse(text: str) -> Decimal:
            if abs(value := Decimal(self._number(text, minimum, maximum))) >= LARGEST_SCALED:
                raise ValueError(f"{quote(text)} is too large")
            return value

        return self.parsed(column, parse, blank=blank, placeholder=Decimal(0))

    @overload
    def dates(self, column: str) -> list[date]: ...
    @overload
    def dates(self, column: str, *, blank: Value) -> list[date | Value]: ...
    def dates(self, column: str, *, blank: Any = REQUIRED) -> Any:
        return _spread(*self.date_categories(column, blank=blank))

    def date_categories(
        self, column: str, *, blank: Any = REQUIRED, day_first: bool = False
    ) -> tuple[list[date], NDArray[np.int32]]:
        """The date of each different text, and each row's index into them.

        `day_first` is `read_table`'s, for a reader that knows the format only once it has seen the header.
        """
        if not self._separator and is_half_converted(self._column(column).texts):
            cause = (
                "some cells are dates and the rest are text, so the spreadsheet has probably swapped day and month "
                "in the first kind: use the original file"
            )
            self._problems.append(Problem(self.name, cause, column=self.headings[column]))
        texts = (text for text in self._all_texts() if text[-1:].isalnum() and len(text) > 5)
        order = DateOrder(texts, day_first=day_first or self._day_first)
        return self._parse(column, lambda text: parse_date(text, order), blank=blank, placeholder=PLACEHOLDER_DATE)

    def require_unique(self, *columns: str) -> None:
        """Report each row whose text in `columns` repeats an earlier row's. Rows that are empty there are let be."""
        if any(len(self._column(column).texts) == len(self) for column in columns):
            return
        keys = np.zeros(len(self), np.int64)
        for cells in map(self._column, columns):
            _, first, keys = np.unique(keys * len(cells.texts) + cells.codes, return_index=True, return_inverse=True)
        empty = np.logical_and.reduce([self.is_blank(column) for column in columns])

        def cause(index: int) -> str:
            shown = ", ".join(quote(self.cell(column, index)) for column in columns)
            return f"{shown} is a duplicate of row {self.rows[first[keys[index]]]}"

        self.faults((first[keys] != np.arange(len(self))) & ~empty, cause, column=columns[-1])

    def _column(self, column: str) -> Cells:
        if column not in self.headings:
            raise KeyError(f"{column} is not among the columns that were asked for")
        return self._cells.get(column) or Cells([""] if len(self) else [], np.zeros(len(self), np.int32))

    def _parse(
        self, column: str, parse: Callable[[str], Any], *, blank: Any, placeholder: Any
    ) -> tuple[list[Any], NDArray[np.int32]]:
        cells = self._column(column)
        values, causes = [], {}
        for text in cells.texts:
            try:
                if not text and blank is REQUIRED:
                    raise ValueError("a value is needed, and the cell is empty")
                values.append(parse(text) if text else blank)
            except ValueError as error:
                causes[len(values)] = str(error)
                values.append(placeholder)
        if causes:
            self.faults(np.isin(cells.codes, list(causes)), lambda index: causes[cells.codes[index]], column=column)
        return values, cells.codes

    def _number(self, text: str, minimum: Bound, maximum: Bound) -> str:
        if not PLAIN.fullmatch(text):
            plain = plain_number(text, decimal_marks=self._decimal_marks if "," in text or "." in text else "")
        elif text[-4:-3] == "." and self._point_is_in_doubt and TWO_READINGS.fullmatch(text):
            plain = plain_number(text, decimal_marks=self._decimal_marks)
        else:
            plain = text
        if minimum is not None and float(plain) < float(minimum):
            raise ValueError(f"{quote(text)} is negative" if minimum == 0 else f"{quote(text)} is below {minimum:,}")
        if maximum is not None and float(plain) > float(maximum):
            raise ValueError(f"{quote(text)} is above the limit of {maximum:,}")
        return plain

    @cached_property
    def _point_is_in_doubt(self) -> bool:
        """Whether 1.234 might be over a thousand. Semicolons separate the files of countries where it would be."""
        with_commas = (text for text in self._all_texts() if "," in text)
        return self._separator == ";" or "," in decimal_marks_in(with_commas)

    @cached_property
    def _decimal_marks(self) -> str:
        return decimal_marks_in(self._all_texts())

    def _all_texts(self) -> Iterable[str]:
        return chain.from_iterable(cells.texts for cells in self._cells.values())


def _spread(values: list[Value], codes: NDArray[np.int32]) -> list[Value]:
    return np.fromiter(values, object, len(values))[codes].tolist()
