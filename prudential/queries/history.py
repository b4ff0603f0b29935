"""Settlement prices as rows to show: a day's products, a product's days, and the back-test."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from grid.prices import to_price
from market.money import Cents
from market.products import Product, period_label
from plan.models import Version
from prudential.methodology import Methodology
from prudential.models import PriceDay, ProductList
from prudential.pricing.catalogue import Catalogue
from prudential.pricing.margins import Trail, back_test
from prudential.pricing.methods import projection_weight
from prudential.pricing.sheet import FIGURES, Basis, Method
from prudential.queries.prices import methodology_on, price_days, trail_of

BASES = {
    Basis.NONE: "No price yet",
    Basis.AUCTION: "Auction",
    Basis.FUTURES: "Futures spread",
    Basis.MODEL: "Model",
    Basis.REGISTER: "Earlier auction",
    Basis.HISTORY: "Spot history",
    Basis.UNCHANGED: "Last price",
}


@dataclass
class DailyPrice:
    """One product on one day. The day's prices are unpacked only if the row is shown."""

    product: Product
    day: PriceDay
    terms_of: Callable[[int | None], Methodology]  # by the methodology's id

    @cached_property
    def figures(self) -> dict[str, int | None]:
        sheet = self.day.sheet
        column = sheet.table[:, sheet.catalogue.index[self.product]].tolist()
        return {name: None if math.isnan(value) else int(value) for name, value in zip(FIGURES, column, strict=True)}

    @property
    def period(self) -> str:
        return period_label(self.product.start_date, self.product.end_date)

    @property
    def method(self) -> Method:
        return Method(self.figures["method"] or 0)

    @property
    def is_stale(self) -> bool:
        return bool(self.figures["still_days"])

    @property
    def weight(self) -> float | None:
        """Of the projection, in method II. Where there is only one of the two prices, it has all the weight."""
        if self.method is not Method.II or self.figures["projection"] is None:
            return None
        if self.figures["base_cents"] is None:
            return 1.0
        percent = self.terms_of(self.day.methodology_id).pricing.first_weight_percent
        return float(projection_weight(self.day.price_date, start_date=self.product.start_date, first_percent=percent))

    @property
    def basis(self) -> str:
        """What the price rests on, in a few words."""
        base = BASES[Basis(self.figures["basis"] or 0)]
        if self.method is Method.III and (priced := self.figures["priced_periods"]):
            return f"{100 * priced // (self.figures['periods'] or 1)}% final prices"
        if self.method is Method.I or self.figures["projection"] is None:
            return base
        return "Spot projection" if self.weight in (None, 1) else f"{self.weight:.0%} spot, and {base.lower()}"

    def dollars(self, name: str) -> Decimal | None:
        return None if (scaled := self.figures[name]) is None else to_price(scaled)


class Tested(NamedTuple):
    product: Product
    days: int
    exceeded: int
    worst_excess_cents: Cents

    @property
    def period(self) -> str:
        return period_label(self.product.start_date, self.product.end_date)

    @property
    def rate(self) -> float:
        return self.exceeded / self.days


def prices_of_day(day: PriceDay) -> list[DailyPrice]:
    terms_of = _terms_reader()
    return [DailyPrice(product, day, terms_of) for product in day.products.catalogue.products]


def prices_of_product(product: Product) -> list[DailyPrice]:
    """The latest first."""
    lists = {pk: each for pk, each in ProductList.objects.in_bulk().items() if product in each.catalogue.index}
    days, terms_of = list(price_days().select_related(None).filter(products__in=lists)), _terms_reader()
    for day in days:
        day.products = lists[day.products_id]
    return [DailyPrice(product, day, terms_of) for day in days]


def trail_of_product(product: Product) -> tuple[list[date], Trail]:
    lists = [each for each in ProductList.objects.all() if product in each.catalogue.index]
    return trail_of(PriceDay.objects.filter(products__in=lists), catalogue=Catalogue([product]))


def catalogues() -> list[Catalogue]:
    """Every one that a day has had, the latest first."""
    return [each.catalogue for each in ProductList.objects.order_by("-id")]


def back_tests(*, day: date, days: int) -> list[Tested]:
    """Over the last `days` business days, for each product that had a margin to test. The most exceeded come first."""
    move_days = methodology_on(day).margins.move_days
    window = PriceDay.objects.filter(price_date__lte=day)[: days + move_days]
    lists = ProductList.objects.filter(pk__in=set(window.values_list("products", flat=True)))
    catalogue = Catalogue(set().union(*(each.catalogue.members for each in lists)))
    result = back_test(trail_of(window, catalogue=catalogue)[1], move_days=move_days)
    rows = zip(
        catalogue.products, *np.array([result.days, result.exceeded, result.worst_excess_cents]).tolist(), strict=True
    )
    return sorted((Tested(*row) for row in rows if row[1]), key=lambda tested: -tested.rate)


def _terms_reader() -> Callable[[int | None], Methodology]:
    return cache(lambda version_id: Version.objects.get(pk=version_id).terms if version_id else Methodology())
