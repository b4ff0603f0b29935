"""Refusals: what the market says when it will not do something. Any other exception is a crash."""

from collections.abc import Iterable
from dataclasses import dataclass

PROBLEMS_IN_MESSAGE = 50


class Refusal(Exception):
    """A rule or bad input stopped the work. The message is written for the user, and nothing was stored.

    `field` names the form field or argument at fault, where there is one.
    """

    def __init__(self, message: str, *, field: str = "") -> None:
        super().__init__(message)
        self.field = field


class Forbidden(Refusal):
    """The actor's role does not allow this."""


@dataclass(frozen=True)
class Problem:
    """One fault in a file. Rows count from 1, as an editor or a spreadsheet shows them.

    >>> print(Problem("bids.csv", "0.25 MW is not a whole number of 0.1 MW lots", row=4, column="mw"))
    bids.csv, row 4, column mw: 0.25 MW is not a whole number of 0.1 MW lots
    """

    file: str
    cause: str
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        row = "" if self.row is None else f", row {self.row}"
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{row}{column}: {self.cause}"


class BadInput(Refusal):
    """Everything that is wrong with one or more files."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        lines = [str(problem) for problem in self.problems[:PROBLEMS_IN_MESSAGE]]
        if (more := len(self.problems) - PROBLEMS_IN_MESSAGE) > 0:
            lines.append(f"and {more:,} more")
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[type["BadInput"], tuple[tuple[Problem, ...]]]:
        """Lets the error cross from a worker process."""
        return type(self), (self.problems,)
