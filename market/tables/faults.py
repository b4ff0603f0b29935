"""A table's faults, gathered so that every bad row is reported at once."""

from collections.abc import Callable, Iterable, Mapping
from types import TracebackType
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from market.errors import BadInput, Problem
from market.tables import limits


class RowFaults:
    """An `index` counts the table's rows from 0. `rows[index]` is the number that a spreadsheet shows for it."""

    def __init__(
        self, *, name: str, rows: NDArray[np.int64], headings: Mapping[str, str], problems: Iterable[Problem]
    ) -> None:
        self.name = name
        self.rows = rows
        self.headings = headings
        self._problems = list(problems)
        self._unlisted = 0
        self._faulty: dict[str, NDArray[np.bool_]] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        if error is None:
            self.check()

    def fault(self, index: int, cause: str, *, column: str = "") -> None:
        """Report one row. A cell keeps only its first fault, so a rule broken by a placeholder is not reported."""
        if column not in self._faulty:
            self._faulty[column] = np.zeros(len(self), np.bool_)
        if column and self._faulty[column][index]:
            return
        self._faulty[column][index] = True
        if len(self._problems) < limits.PROBLEMS:
            heading = self.headings.get(column, column)
            self._problems.append(Problem(self.name, cause, row=int(self.rows[index]), column=heading))
        else:
            self._unlisted += 1

    def faults(self, where: ArrayLike, cause: str | Callable[[int], str], *, column: str = "") -> None:
        """Report each row at which the mask `where` is true. `cause` may be a function of the row's index."""
        indexes = np.flatnonzero(where)
        for index in indexes[: limits.PROBLEMS].tolist():
            self.fault(index, cause if isinstance(cause, str) else cause(index), column=column)
        if len(rest := indexes[limits.PROBLEMS :]):
            self._unlisted += len(rest)
            self._faulty[column][rest] = True

    @property
    def sound(self) -> NDArray[np.bool_]:
        """The rows with no fault so far. Test rules that span columns on these alone."""
        sound = np.ones(len(self), np.bool_)
        for faulty in self._faulty.values():
            sound &= ~faulty
        return sound

    @property
    def problems(self) -> list[Problem]:
        """In row order. Use it to report several files' faults together."""
        unlisted = [Problem(self.name, f"{self._unlisted:,} more faults are not listed")] if self._unlisted else []
        return sorted(self._problems, key=lambda problem: problem.row or 0) + unlisted

    def check(self) -> None:
        if self._problems:
            raise BadInput(self.problems)
