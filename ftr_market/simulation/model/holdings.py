"""Who holds what, at what cost, and what it is worth at the month's end."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftr_market.invented import facts
from ftr_market.simulation.model.arithmetic import nearest
from market.calendar import NEW_ZEALAND, Calendar, instant, month_start
from market.products import Product

NORTHERN_HUBS = {"OTA", "WKM", "RDF", "HAY"}
HALF_HOUR = timedelta(minutes=30)
LOT_HALF_HOURS_IN_A_MWH = 20


@dataclass
class Ftr:
    holder: str
    product: Product
    lots: int
    cost_cents: int
    taken_from: str | None = None


class Difference(NamedTuple):
    """What an assignor gained on a disclosed price or, if negative, lost."""

    ftr_id: int
    number: int
    assignor: str
    cents: int
    ftr_month: date
    invoice_month: date


@dataclass
class Holdings:
    ftrs: dict[int, Ftr] = field(default_factory=dict)
    differences: list[Difference] = field(default_factory=list)

    def buy(self, deal: facts.Bought) -> None:
        self._add(Ftr(deal.holder, deal.product, deal.lots, cost(deal.product, deal.lots, deal.price_cents)))

    def sell(self, deal: facts.Sold) -> None:
        """The oldest goes first, and the proceeds come off its cost."""
        left = deal.lots
        for ftr in self.ftrs.values():
            if (ftr.holder, ftr.product) == (deal.holder, deal.product):
                lots = min(left, ftr.lots)
                ftr.lots, left = ftr.lots - lots, left - lots
                ftr.cost_cents -= cost(deal.product, lots, deal.price_cents)

    def assign(self, deal: facts.Assigned) -> None:
        ftr = self.ftrs[deal.ftr_id]
        old_cents = new_cents = nearest(Fraction(ftr.cost_cents * deal.lots, ftr.lots))
        if deal.price_cents is not None:
            new_cents, month = cost(ftr.product, deal.lots, deal.price_cents), ftr.product.month
            invoice_month = month_start(deal.day) if new_cents < old_cents else month
            number = len(self.differences) + 1
            self.differences.append(
                Difference(deal.ftr_id, number, ftr.holder, new_cents - old_cents, month, invoice_month)
            )
        received = replace(ftr, holder=deal.assignee, lots=deal.lots, cost_cents=new_cents)
        if deal.lots == ftr.lots:
            self.ftrs[deal.ftr_id] = received
        else:
            ftr.lots, ftr.cost_cents = ftr.lots - deal.lots, ftr.cost_cents - old_cents
            self._add(received)

    def take(self, taking: facts.Taken) -> None:
        for ftr in map(self.ftrs.__getitem__, taking.ftr_ids):
            ftr.holder, ftr.taken_from = taking.by, ftr.holder

    def _add(self, ftr: Ftr) -> None:
        self.ftrs[len(self.ftrs) + 1] = ftr


def cost(product: Product, lots: int, price_cents: int) -> int:
    return nearest(Fraction(lots * price_cents * int(_covered(product).sum()), LOT_HALF_HOURS_IN_A_MWH))


def hedge_value(ftr: Ftr, month: facts.Invoiced) -> int:
    product = ftr.product
    spread = (month.price_cents[product.sink] - month.price_cents[product.source]) * _covered(product)
    if product.hedge_type == "option":
        spread = np.maximum(spread, 0)
    if (product.source in NORTHERN_HUBS) != (product.sink in NORTHERN_HUBS):
        for starts_at, ends_at, planned in month.link_outages:
            first, end = ((at - instant(month.month)) // HALF_HOUR for at in (starts_at, ends_at))
            spread[max(first, 0) : max(min(end, first + planned), 0)] = 0
    return nearest(Fraction(ftr.lots * int(spread.sum()), LOT_HALF_HOURS_IN_A_MWH))


def _covered(product: Product) -> NDArray[np.bool_]:
    return _half_hours(product.month, is_peak=product.shape == "peak")


@cache
def _half_hours(month: date, *, is_peak: bool) -> NDArray[np.bool_]:
    """By the clock on the wall: peak is 07:00 to 22:00 on business days."""
    start_at, calendar = instant(month), Calendar()
    count = (instant(month_start(month, 1)) - start_at) // HALF_HOUR
    clocks = [(start_at + number * HALF_HOUR).astimezone(NEW_ZEALAND) for number in range(count)]
    return np.array([not is_peak or (7 <= at.hour < 22 and calendar.is_business_day(at.date())) for at in clocks])
