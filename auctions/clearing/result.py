"""What an auction publishes."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from market.products import HedgeType


class Direction(StrEnum):
    FORWARD = "forward"
    REVERSE = "reverse"


class Award(NamedTuple):
    """`optimal_mw` is the LP's quantity, `awarded_mw` is whole lots, and `clearing_price` is $/MWh in whole cents.

    They are floats because a result that is being verified may be neither. Store `lots` and `price_cents`.
    """

    bid: str
    optimal_mw: float
    awarded_mw: float
    clearing_price: float

    @property
    def lots(self) -> int:
        return round(self.awarded_mw * 10)

    @property
    def price_cents(self) -> int:
        return round(self.clearing_price * 100)


class BindingLimit(NamedTuple):
    """A limit with a shadow price, in $/MWh. `contingency` is empty on the intact grid.

    `flow_mw` is the loading in `direction` from holdings and the optimum. `limit_mw` is the block's share of the
    rating, or the holdings' loading if that is more.
    """

    block: str
    element: str
    contingency: str
    direction: Direction
    flow_mw: float
    limit_mw: float
    shadow_price: float


class ProductPrice(NamedTuple):
    """The clearing price of a product, bid for or not, in $/MWh and whole cents."""

    hedge_type: HedgeType
    source: str
    sink: str
    term: str
    price: float

    @property
    def price_cents(self) -> int:
        return round(self.price * 100)


class LeftOut(NamedTuple):
    """A contingency that was not applied in a block, because it separates traded points."""

    block: str
    contingency: str


@dataclass(frozen=True)
class Result:
    """`awards` follow the order of the bids. Money is in dollars; `value` is that of the LP's optimum.

    `prices` and `left_out` are None in a result from a program that does not publish them.
    """

    awards: tuple[Award, ...]
    binding: tuple[BindingLimit, ...]
    value: float
    awarded_value: float
    revenue: float
    prices: tuple[ProductPrice, ...] | None = None
    left_out: tuple[LeftOut, ...] | None = None
    solver: str = ""
    solver_version: str = ""


def describe_totals(result: Result) -> str:
    """
    >>> describe_totals(Result((), (), value=12535.43, awarded_value=12533.5, revenue=8609))
    'Value 12,535.43, in whole lots 12,533.50, revenue 8,609.00 dollars.'
    """
    value, in_lots, revenue = (f"{dollars:,.2f}" for dollars in (result.value, result.awarded_value, result.revenue))
    return f"Value {value}, in whole lots {in_lots}, revenue {revenue} dollars."
