"""The price and margin at which each product is held."""

import math
from typing import NamedTuple

from market.calendar import Calendar
from market.money import LOTS_PER_MW, to_cents
from market.products import HedgeType, Product
from prudential.methodology import Methodology
from prudential.pricing.sheet import CENT, Sheet

LOT_PERIODS_PER_MWH = LOTS_PER_MW * 2  # volumes are counted in lots × half hours, which are whole numbers
PER_CENT = LOT_PERIODS_PER_MWH * CENT  # a scaled price × a volume, in one cent


class Mark(NamedTuple):
    """`price` is × PRICE_SCALE, and None while the product has no settlement price."""

    price: int | None
    margin_cents: int
    periods: int
    unpriced_periods: int
    is_option: bool
    final_average: int = 0  # over the periods that are priced

    @property
    def unpriced_price(self) -> int:
        """What the price takes each period that is not yet priced to pay."""
        priced_value = self.final_average * (self.periods - self.unpriced_periods)
        return (self.lot_value - priced_value) // max(self.unpriced_periods, 1)

    @property
    def lot_value(self) -> int:
        """What one lot is worth, in cents × PER_CENT."""
        return (self.price or 0) * self.periods

    @property
    def lot_cover(self) -> int:
        """What one lot can be relied on to pay: its value less the margin, and for an option no less than nothing."""
        cover = self.lot_value - self.margin_cents * CENT * self.unpriced_periods
        return max(cover, 0) if self.is_option else cover


class Marks(dict[Product, Mark]):
    """`marks[product]`, for any product at all. There is no `sheet` until the first prices are struck."""

    def __init__(self, *, sheet: Sheet | None, terms: Methodology, calendar: Calendar) -> None:
        super().__init__()
        self.sheet, self.terms, self.calendar = sheet, terms, calendar

    def __missing__(self, product: Product) -> Mark:
        is_option = product.hedge_type is HedgeType.OPTION
        if self.sheet and (at := self.sheet.catalogue.index.get(product)) is not None:
            figures = self.sheet.figures
            periods, priced = int(figures.periods[at]), int(figures.priced_periods[at])
            price = None if math.isnan(figures.price[at]) else int(figures.price[at])
            final_average = int(figures.final_average[at]) if priced else 0
            mark = Mark(price, int(figures.margin_cents[at]), periods, periods - priced, is_option, final_average)
        else:
            periods = product.count_periods(self.calendar)
            mark = Mark(None, to_cents(self.terms.margins.opening_rate), periods, periods, is_option)
        self[product] = mark
        return mark
