"""What an FTR pays, from the half-hourly prices at its two hubs."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from grid.prices import PRICE_PLACES, PRICE_SCALE, Series, Timeline
from market.calendar import Calendar
from market.money import LOTS_PER_MW, Cents, Lots, round_half_away
from market.products import HedgeType, Product, Shape

Slot = tuple[date, int]  # a trading date and period


def payoffs(*, source: NDArray[np.int64], sink: NDArray[np.int64], hedge_type: HedgeType) -> NDArray[np.int64]:
    """The price difference that counts in each trading period. An option never pays less than zero (clause 1.1).

    >>> prices = {"source": np.array([50, 80]), "sink": np.array([70, 50])}
    >>> [payoffs(**prices, hedge_type=hedge_type).tolist() for hedge_type in HedgeType]
    [[20, -30], [20, 0]]
    """
    return np.maximum(sink - source, 0) if hedge_type is HedgeType.OPTION else sink - source


def hedge_value_cents(*, lots: Lots, payoff: int) -> Cents:
    """MW × half an hour × the sum of a product's payoffs, rounded once for the holding.

    >>> hedge_value_cents(lots=10, payoff=8_880_57 * PRICE_SCALE // 100)  # 1 MW: $4,440.285
    444029
    """
    return round_half_away(lots * payoff * 100, LOTS_PER_MW * 2 * PRICE_SCALE)


def dollars_per_mw(payoff: int) -> Decimal:
    """The hedge value of 1 MW, unrounded (clause 14.47A(2)).

    >>> dollars_per_mw(8_880_57 * PRICE_SCALE // 100), dollars_per_mw(0)
    (Decimal('4440.285'), Decimal('0.00'))
    """
    exact = Decimal(payoff * 5).scaleb(-PRICE_PLACES - 1)
    return exact.quantize(Decimal("0.01")) if exact == round(exact, 2) else exact.normalize()


def marking(timeline: Timeline, slots: Collection[Slot]) -> NDArray[np.bool_]:
    return np.array([slot in slots for slot in timeline.slots()], np.bool_)


@dataclass(frozen=True, eq=False)
class HubPrices:
    """All that hedge values depend on. `peak` and `excluded` mark periods of `series`."""

    series: Series
    peak: NDArray[np.bool_]
    excluded: NDArray[np.bool_]
    islands: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        series: Series,
        *,
        calendar: Calendar,
        excluded: Collection[Slot] = (),
        islands: Mapping[str, str] | None = None,
    ) -> "HubPrices":
        """`excluded` are bipole outage periods. They need `islands`, the island of each hub."""
        return cls(series, series.peak(calendar), marking(series, excluded), islands or {})

    def covered(self, product: Product) -> NDArray[np.bool_]:
        """The trading periods of the product's days and shape."""
        if product.start_date < self.series.start_date or product.end_date > self.series.end_date:
            raise ValueError(f"The prices do not span {product}.")
        days = (self.series.day >= product.start_date.toordinal()) & (self.series.day < product.end_date.toordinal())
        return days & self.peak if product.shape is Shape.PEAK else days

    def zeroed(self, product: Product) -> NDArray[np.bool_]:
        """Those of its periods that a bipole outage takes away: none, unless it runs between the islands."""
        crosses = self.excluded.any() and self.islands[product.source] != self.islands[product.sink]
        return self.covered(product) & self.excluded & crosses

    def payoffs(self, product: Product) -> NDArray[np.int64]:
        """For every period of the series, in $/MWh × PRICE_SCALE; zero where the period does not count."""
        source, sink = self.series[product.source], self.series[product.sink]
        counted = self.covered(product) & ~self.zeroed(product)
        return payoffs(source=source, sink=sink, hedge_type=product.hedge_type) * counted

    def total_payoffs(self, products: Iterable[Product]) -> dict[Product, int]:
        """Each different product is summed once, however many holdings it has."""
        return {product: int(self.payoffs(product).sum()) for product in set(products)}
