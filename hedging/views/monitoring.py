"""Market monitoring, for everyone."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.urls import reverse

from hedging.queries import monitoring
from hedging.queries.monitoring import Row
from market.calendar import trading_date
from market.formats import format_month
from market.products import HedgeType
from market.roles import PUBLIC
from market.web import Chart, ListPage, Series
from market.web.columns import Code, Columns, Day, Dollars, Integer, Label, Month, Number, Percent, Text
from market.web.fields import MonthField
from register.models import Holding
from register.queries import unsettled
from register.views.common import PRODUCT_NOTE

PATHS_DRAWN = 15
PATH = (
    Code("path", source=lambda row: f"{row['source']} to {row['sink']}"),
    *(Code(end, on_page=False) for end in ("source", "sink")),
)
NONE_SETTLED = "No month whose FTRs were sold in this market's auctions has been settled yet."


class MonthFilter(forms.Form):
    month = MonthField(required=False)


def holder_column(name: str, label: str = "") -> Text:
    return Text(name, label, source=f"{name}.name", link=lambda row: reverse("account", args=[row[name].pk]))


def _mwh(name: str, label: str, note: str = "") -> Number:
    return Number(f"{name}_mwh", f"{label} (MWh)", places=0, note=note)


class Volumes(ListPage):
    title = "Volumes held"
    intro = "How much is held for each month, as the register stands."
    roles = PUBLIC
    empty = "No FTRs are held yet."
    columns = (
        Month("month", link=lambda row: f"{Concentration.url()}?month={row['month']:%Y-%m}"),
        Number("average_mw", "Average MW", places=1, note="All paths together, over the month's hours."),
        _mwh("obligation", "Obligations"),
        _mwh("option", "Options"),
        _mwh("assigned", "Assigned", "Passed between participants outside the auctions."),
        Integer("holders"),
    )

    def rows(self) -> list[Row]:
        return monitoring.monthly_volumes()

    def charts(self) -> Iterator[Chart]:
        rows = list(self.filtered)[::-1]
        months = [format_month(row["month"]) for row in rows]
        series = [Series(f"{t.capitalize()}s", months, [row[f"{t}_mwh"] for row in rows], "bar") for t in HedgeType]
        yield Chart("FTRs held, by their month", series, "MWh", stacked=True)


class AuctionVolumes(ListPage):
    title = "Volumes traded"
    intro = "What changed hands in each published auction."
    roles = PUBLIC
    empty = "No auction has been published yet."
    columns = (
        Text("auction", source="auction.title", link=lambda row: reverse("auction-results", args=[row["auction"].pk])),
        Day("closed", source=lambda row: trading_date(row["auction"].closes_at)),
        _mwh("bought", "Bought"),
        _mwh("sold", "Sold by holders"),
        Dollars("revenue", source="auction.clearing.revenue_cents", note="What buyers pay, less what sellers get."),
    )

    def rows(self) -> list[Row]:
        return monitoring.auction_volumes()

    def charts(self) -> Iterator[Chart]:
        rows = list(self.filtered)[::-1]
        days = [trading_date(row["auction"].closes_at) for row in rows]
        sides = {"Bought": "bought_mwh", "Sold by holders": "sold_mwh"}
        yield Chart("By auction", [Series(n, days, [row[k] for row in rows], "bar") for n, k in sides.items()], "MWh")


class Concentration(ListPage):
    title = "Concentration by path"
    intro = "Who holds each path, by MWh of obligations and options: in one month, or in all still to be settled."
    roles = PUBLIC
    query_form = MonthFilter
    search = ("source", "sink", "largest.name")
    empty = "No FTRs are held for months still to be settled."
    columns = (
        *PATH,
        Number("mwh", "MWh", places=0),
        Integer("holders"),
        holder_column("largest", "Largest holder"),
        Percent("largest_share", "Its share"),
        Percent("top_three_share", "Top three"),
        Integer(
            "hhi",
            "HHI",
            note="The Herfindahl-Hirschman index: the sum of the squared percentage shares. One holder gives 10,000, "
            "and four equal holders 2,500.",
        ),
    )

    def rows(self) -> list[Row]:
        month = self.query.get("month")
        return monitoring.concentration(Holding.objects.filter(month=month) if month else unsettled())

    def charts(self) -> Iterator[Chart]:
        rows = self.filtered[:PATHS_DRAWN]
        paths = [PATH[0].value(row) for row in rows]
        shares = {
            "Largest holder": [100 * row["largest_share"] for row in rows],
            "Next two": [100 * (row["top_three_share"] - row["largest_share"]) for row in rows],
            "All others": [100 * (1 - row["top_three_share"]) for row in rows],
        }
        series = [Series(name, paths, values, "bar") for name, values in shares.items()]
        yield Chart("Shares of the largest paths", series, "% of MWh", stacked=True)


def _per_mwh(name: str) -> Any:
    return lambda row: round(Decimal(row[f"{name}_cents"]) / 100 / row["mwh"], 4)


RETURNS: Columns = (
    Number("mwh", "Bought (MWh)", places=0),
    Number("auction_price", "Auction price ($/MWh)", source=_per_mwh("cost"), note="Weighted by what was bought."),
    Number("paid", "Later paid ($/MWh)", source=_per_mwh("value"), note="The hedge value, before any scaling."),
    Dollars("gain", "Buyers' gain or loss", source=lambda row: row["value_cents"] - row["cost_cents"]),
)


class ProductOutcomes(ListPage):
    title = "Auction prices and payouts, by product"
    button = "See each product and month"
    roles = PUBLIC
    query_form = MonthFilter
    search = ("product.label",)
    empty = NONE_SETTLED
    columns = (
        Month("month", source="product.month"),
        Day("start_date", source="product.start_date", on_page=False),
        Code("product", source="product.label", note=PRODUCT_NOTE),
        *RETURNS,
        Percent("scaling_factor", "Share of gains paid", note="Under 100% if the month's FTR account was short."),
    )

    def back(self) -> tuple[str, str]:
        return PathOutcomes.title, PathOutcomes.url()

    def rows(self) -> list[Row]:
        return [row for row in monitoring.outcomes() if self.query.get("month") in (None, row["product"].month)]


class PathOutcomes(ListPage):
    title = "Auction prices and payouts"
    intro = (
        "What buyers paid at auction, against what the same FTRs paid out, over all settled months. A path that keeps "
        "paying more than it costs may lack competition. A few months prove little."
    )
    roles = PUBLIC
    actions = (ProductOutcomes,)
    search = ("source", "sink")
    empty = NONE_SETTLED
    columns = (*PATH, Label("hedge_type", "Type"), Integer("months"), *RETURNS)

    def rows(self) -> list[Row]:
        paths = defaultdict(list)
        for row in monitoring.outcomes():
            paths[row["product"].source, row["product"].sink, row["product"].hedge_type].append(row)
        rows = [
            {"source": source, "sink": sink, "hedge_type": kind, "months": len({row["product"].month for row in own})}
            | {name: sum(row[name] for row in own) for name in ("mwh", "cost_cents", "value_cents")}
            for (source, sink, kind), own in sorted(paths.items())
        ]
        return sorted(rows, key=lambda row: -row["mwh"])

    def charts(self) -> Iterator[Chart]:
        rows = self.filtered[:PATHS_DRAWN]
        paths = [f"{PATH[0].value(row)} {row['hedge_type']}" for row in rows]
        sides = {"Auction price": _per_mwh("cost"), "Later paid": _per_mwh("value")}
        series = [Series(name, paths, list(map(price, rows)), "bar") for name, price in sides.items()]
        yield Chart("The most traded paths", series, "$/MWh")
