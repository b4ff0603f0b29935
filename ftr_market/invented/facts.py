"""What the people in the market saw happen, in plain values. The simulation's model is told nothing else."""

from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from market.products import Product


class Bought(NamedTuple):
    """All that one participant won of one month's product in an auction."""

    holder: str
    product: Product
    lots: int
    price_cents: int


class Sold(NamedTuple):
    holder: str
    product: Product
    lots: int
    price_cents: int


class Assigned(NamedTuple):
    ftr_id: int
    assignee: str
    lots: int
    price_cents: int | None
    day: date


class Taken(NamedTuple):
    ftr_ids: list[int]
    by: str


class Invoiced(NamedTuple):
    """A month's settlement, or its wash-up."""

    month: date
    price_cents: dict[str, NDArray[np.int64]]  # by hub
    link_outages: list[tuple[datetime, datetime, int]]  # if the plan adjusts for them: start, end, periods planned
    advised_lce_cents: int
    total_lce_cents: int
    other_cents: dict[str, int]
    proportions: dict[str, int]
    due_at: datetime


class Received(NamedTuple):
    payer: str
    cents: int


class PaidOut(NamedTuple):
    month: date


class Deposited(NamedTuple):
    """Cash lodged as security or, if negative, returned."""

    participant: str
    cents: int


class Recovered(NamedTuple):
    participant: str
    cents: int
    from_deposit: bool


class RateSet(NamedTuple):
    start_date: date
    basis_points: int


Fact = Bought | Sold | Assigned | Taken | Invoiced | Received | PaidOut | Deposited | Recovered | RateSet
