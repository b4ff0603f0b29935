"""The most that bids, offers and assignments could add to a portfolio's risk (clauses 13.244(2) and 13.248(3))."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from market.money import Cents, Lots
from market.products import Product
from prudential.pricing.sheet import CENT
from prudential.risk.exposure import Position, Risk, portfolio_risk, value_holding
from prudential.risk.marks import PER_CENT, Mark, Marks


class Order(NamedTuple):
    """A bid or an offer. A strip has one product for each of its months."""

    is_buy: bool
    products: tuple[Product, ...]
    lots: Lots
    price_cents: Cents


def maximum_liability(orders: Iterable[Order], *, marks: Marks, holdings: Mapping[Product, int]) -> Risk:
    """For each product, the worst rise in exposure and in obligation MWh at any clearing price, at today's prices.

    `holdings` counts the bidder's holdings of each product, among which an offer may be split.
    """
    books: defaultdict[tuple[Product, ...], list[Order]] = defaultdict(list)
    for order in orders:
        books[order.products].append(order)
    exposure_cents = volume = 0
    for products, book in books.items():
        months = [marks[product] for product in products]
        exposure_cents += worst_rise_cents(
            book, months=months, holdings=sum(holdings.get(each, 0) for each in products)
        )
        if not months[0].is_option:
            volume += sum(order.lots for order in book if order.is_buy) * sum(month.periods for month in months)
    return Risk(exposure_cents, volume)


def worst_rise_cents(book: Sequence[Order], *, months: Sequence[Mark], holdings: int = 0) -> Cents:
    """One product's worst outcome. It is at one of the book's own prices, as all that clear pay the same.

    Bids of 1 MW at $9 and 1 MW at $5, for 100 hours priced at $4 with a margin of $3. At $9 one clears, for
    $800. At $5 both do, for $800 too. A cent for each allows for the rounding of its holding:

    >>> book = [Order(True, (), 10, 900), Order(True, (), 10, 500)]
    >>> worst_rise_cents(book, months=[Mark(400_000_000, 300, 200, 200, False)])
    80002
    """
    periods, cover = sum(month.periods for month in months), sum(month.lot_cover for month in months)
    # Each month of a strip costs its own price in whole cents, and their average can be half a cent off the strip's.
    slip = CENT // 2 if len(months) > 1 else 0
    is_unpriced = any(month.price is None for month in months)
    worst = rounding_cents = 0
    for is_buy, sign in ((True, 1), (False, -1)):
        steps: Counter[Cents] = Counter()
        side = [order for order in book if order.is_buy == is_buy]
        for order in side:
            steps[sign * order.price_cents] += order.lots
        # A sale is rounded both where it leaves a holding and in what is left of the holding.
        allowance_cents = len(side) * len(months) if is_buy else 2 * (len(side) * len(months) + holdings)
        cleared, may_rise = 0, False
        for paid_cents in sorted(steps, reverse=True):
            cleared += steps[paid_cents]
            # With no settlement price to set it against, money to be received is no gain.
            counted_cents = max(paid_cents, 0) if is_unpriced and is_buy else paid_cents
            rise = (counted_cents * CENT + slip) * periods - sign * cover
            worst = max(worst, rise * cleared)
            may_rise |= rise > -2 * len(months) * PER_CENT
        rounding_cents += allowance_cents * may_rise
    return -(-worst // PER_CENT) + rounding_cents


def assignment_risk(*, product: Product, lots: Lots, cost_cents: Cents, difference_cents: Cents, mark: Mark) -> Risk:
    """One party's change of risk if an assignment is registered. The assignor's lots and cost are negative."""
    sign = 1 if lots > 0 else -1
    parcel = portfolio_risk([value_holding(Position(0, product, sign * lots, sign * cost_cents), mark=mark)])
    return Risk(sign * parcel.exposure_cents, sign * parcel.obligation_volume) + difference_risk(difference_cents)


def difference_risk(difference_cents: Cents) -> Risk:
    """What an assignor owes is a debt. What it is owed waits on settlement, like any gain (13.249(4) and (7))."""
    return Risk(exposure_cents=-max(difference_cents, 0), due_cents=max(-difference_cents, 0))


def without_credit(risk: Risk) -> Risk:
    """A change that may never happen frees nothing.

    >>> without_credit(Risk(-500, 20, 100))
    Risk(exposure_cents=0, obligation_volume=20, due_cents=100)
    """
    return Risk(max(risk.exposure_cents, 0), max(risk.obligation_volume, 0), max(risk.due_cents, 0))
