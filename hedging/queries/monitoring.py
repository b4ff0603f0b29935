"""How much is held and by whom, and what buyers got for their money. All of it comes from public records."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from django.db.models import BigIntegerField, Case, Count, F, QuerySet, Sum, Value, When
from django.db.models.functions import Cast

from auctions.models import Auction
from auctions.queries.results import published_prices
from market.calendar import Calendar, month_start
from market.models import Organisation
from market.money import LOTS_PER_MW, round_half_away
from market.products import HedgeType, Shape
from plan.queries import market_calendar
from prudential.risk.marks import LOT_PERIODS_PER_MWH
from register.models import Assignment, Holding
from register.models.products import PRODUCT_FIELDS, product_of
from settlement.calculation.hedge_values import hedge_value_cents
from settlement.queries import current_runs, product_values

Row = dict[str, Any]
SPAN_FIELDS = ("start_date", "end_date", "shape")


def mwh(volume: int) -> Decimal:
    """From lots × half hours."""
    return Decimal(int(volume)) / LOT_PERIODS_PER_MWH


def average_mw(volume: int, *, month: date) -> float:
    return volume / LOTS_PER_MW / _month_periods(month)


def herfindahl(amounts: Collection[int]) -> int:
    """The sum of the squares of the percentage shares: 10,000 for one holder.

    >>> herfindahl([60, 30, 10])
    4600
    """
    return round_half_away(10_000 * sum(amount**2 for amount in amounts), sum(amounts) ** 2)


def volume_of(holdings: QuerySet[Holding]) -> Sum:
    """Σ lots × half hours, for the database to work out. A register has few different spans of time."""
    calendar = market_calendar()
    spans = [
        When(start_date=start, end_date=end, shape=shape, then=_periods(calendar, start, end, shape))
        for start, end, shape in holdings.order_by(*SPAN_FIELDS).values_list(*SPAN_FIELDS).distinct()
    ]
    return Sum(Cast("lots", BigIntegerField()) * Case(*spans, default=Value(0), output_field=BigIntegerField()))


def monthly_volumes() -> list[Row]:
    """By the FTRs' own month, the latest first."""
    held, calendar = Holding.objects.filter(lots__gt=0).order_by(), market_calendar()
    volumes: dict[date, Counter[str]] = defaultdict(Counter)
    for start, end, shape, kind, lots in held.values_list(*SPAN_FIELDS, "hedge_type").annotate(Sum("lots")):
        volumes[month_start(start)][kind] += lots * _periods(calendar, start, end, shape)
    assigned = Assignment.objects.filter(status=Assignment.Status.REGISTERED).order_by()
    for start, end, shape, lots in assigned.values_list(*(f"holding__{n}" for n in SPAN_FIELDS)).annotate(Sum("lots")):
        volumes[month_start(start)]["assigned"] += lots * _periods(calendar, start, end, shape)
    holders = dict(held.values_list("month").annotate(Count("holder", distinct=True)))
    return [
        {"month": month, "holders": holders.get(month, 0)}
        | {f"{name}_mwh": mwh(own[name]) for name in (*HedgeType, "assigned")}
        | {"average_mw": average_mw(sum(own[kind] for kind in HedgeType), month=month)}
        for month, own in sorted(volumes.items(), reverse=True)
    ]


def auction_volumes() -> list[Row]:
    traded = published_prices().order_by().values_list("clearing")
    sums = traded.annotate(bought=Sum(F("bought_lots") * F("periods")), sold=Sum(F("sold_lots") * F("periods")))
    volumes = {clearing: (bought, sold) for clearing, bought, sold in sums}
    return [
        {"auction": auction, "bought_mwh": mwh(bought), "sold_mwh": mwh(sold)}
        for auction in Auction.objects.filter(state=Auction.State.PUBLISHED).select_related("clearing")
        for bought, sold in [volumes.get(auction.clearing_id, (0, 0))]
    ]


def concentration(holdings: QuerySet[Holding]) -> list[Row]:
    """Each path's holders by MWh, with obligations and options together. The largest path is first."""
    held, paths = holdings.filter(lots__gt=0).order_by(), defaultdict(list)
    for source, sink, holder, volume in held.values_list("source", "sink", "holder").annotate(volume=volume_of(held)):
        if volume:
            paths[source, sink].append((int(volume), holder))
    organisations, rows = Organisation.objects.in_bulk(), []
    for (source, sink), holders in sorted(paths.items()):
        holders.sort(key=lambda each: (-each[0], each[1]))
        volumes = [volume for volume, _ in holders]
        rows.append(
            {
                "source": source,
                "sink": sink,
                "mwh": mwh(sum(volumes)),
                "holders": len(holders),
                "largest": organisations[holders[0][1]],
                "largest_share": volumes[0] / sum(volumes),
                "top_three_share": sum(volumes[:3]) / sum(volumes),
                "hhi": herfindahl(volumes),
            }
        )
    return sorted(rows, key=lambda row: -row["mwh"])


def outcomes() -> list[Row]:
    """For each settled product that was bought at auction: what those MW cost, and their hedge value."""
    factors = {run.month: run.scaling_factor for run in current_runs()}
    if not factors:
        return []
    payoffs = {
        product_of(*fields): payoff for *fields, payoff in product_values().values_list(*PRODUCT_FIELDS, "payoff")
    }
    bought = published_prices().filter(bought_lots__gt=0, start_date__lt=month_start(max(factors), 1))
    sums = bought.values_list(*PRODUCT_FIELDS).annotate(
        lots=Sum("bought_lots"),
        volume=Sum(F("bought_lots") * F("periods")),
        cost=Sum(F("bought_lots") * F("periods") * F("price_cents")),
    )
    return [
        {
            "product": product,
            "mwh": mwh(volume),
            "cost_cents": round_half_away(int(cost), LOT_PERIODS_PER_MWH),
            "value_cents": hedge_value_cents(lots=int(lots), payoff=payoffs[product]),
            "scaling_factor": float(factors[product.month]),
        }
        for *fields, lots, volume, cost in sums.order_by("-start_date", "source", "sink", "hedge_type", "shape")
        if volume and (product := product_of(*fields)) in payoffs
    ]


def _periods(calendar: Calendar, start_date: date, end_date: date, shape: str) -> int:
    return calendar.count_periods(start_date, end_date, peak_only=shape == Shape.PEAK)


@cache
def _month_periods(month: date) -> int:
    return Calendar().count_periods(month, month_start(month, 1))
