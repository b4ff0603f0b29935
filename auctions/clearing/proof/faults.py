"""What can be wrong with a result, and how close is close enough."""

from collections.abc import Callable, Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

FLOW_TOLERANCE_MW = 1e-3
QUANTITY_TOLERANCE_MW = 1e-6
# A published price may be rounded to the cent.
PRICE_TOLERANCE = 0.00501
GAP_TOLERANCE = 1e-6
ROUNDING_ALLOWANCE = 0.005


class Check(StrEnum):
    ROWS = "rows"
    NUMBERS = "numbers"
    WITHIN_BID = "within bid"
    WHOLE_LOTS = "whole lots"
    TIES = "ties"
    FEASIBILITY = "feasibility"
    BINDING = "binding limits"
    OPTIMALITY = "optimality"
    PRICES = "prices"
    ROUNDING = "rounding"
    SUMMARY = "summary"


class Fault(NamedTuple):
    check: Check
    message: str

    def __str__(self) -> str:
        return f"{self.check}: {self.message}"


def faults_where(check: Check, wrong: ArrayLike, describe: Callable[[int], str]) -> Iterator[Fault]:
    """One fault for all the places where `wrong` is true. It describes the first.

    >>> print(*faults_where(Check.ROWS, [False, True, True], lambda index: f"row {index} is odd"))
    rows: row 1 is odd (and 1 more)
    """
    if len(places := np.flatnonzero(wrong)):
        more = f" (and {len(places) - 1:,} more)" if len(places) > 1 else ""
        yield Fault(check, describe(int(places[0])) + more)
