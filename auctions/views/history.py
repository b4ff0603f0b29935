"""One path's clearing prices, auction after auction."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from auctions.models import Price
from auctions.queries.results import published_prices
from auctions.views.common import set_choices
from auctions.views.results import PRICE_COLUMNS
from market.calendar import trading_date
from market.money import to_dollars
from market.roles import PUBLIC
from market.web import Chart, ListPage, Series
from market.web.columns import Instant, Text
from market.web.filters import MonthFilter
from plan.queries import terms_on
from register.models.products import HEDGE_TYPES, SHAPES

PERIODS_CHARTED = 8


class PathForm(forms.Form):
    source = forms.ChoiceField(required=False)
    sink = forms.ChoiceField(required=False)
    type = forms.ChoiceField(required=False, choices=HEDGE_TYPES)
    shape = forms.ChoiceField(required=False, choices=SHAPES)


class PriceHistory(ListPage):
    title = "Auction price history"
    intro = "The clearing prices of one path in every published auction."
    roles = PUBLIC
    query_form = PathForm
    filters = {"month": MonthFilter(field_name="start_date", label="Starts in")}
    empty = "No published auction has priced this path."
    columns = (
        Text("auction", source="clearing.auction.title", link=lambda price: price.clearing.get_absolute_url()),
        Instant("closed_at", "Closed", source="clearing.auction.closes_at"),
        *PRICE_COLUMNS,
    )

    @cached_property
    def hubs(self) -> list[str]:
        """The plan's, and those that it has dropped."""
        current = [hub.code for hub in terms_on(trading_date(self.now)).hubs]
        return [
            *dict.fromkeys(
                [*current, *published_prices().order_by("source").values_list("source", flat=True).distinct()]
            )
        ]

    @cached_property
    def usual(self) -> dict[str, str]:
        """The path between the islands that is traded most in New Zealand, where the plan has it."""
        ends = ("BEN", "OTA") if {"BEN", "OTA"} <= set(self.hubs) else (*self.hubs, "", "")[:2]
        return {"source": ends[0], "sink": ends[1], "type": HEDGE_TYPES[0][0], "shape": SHAPES[0][0]}

    def make_query_form(self, data: Any) -> forms.Form | None:
        form = super().make_query_form(self.usual | {name: value for name, value in data.dict().items() if value})
        for end in ("source", "sink"):
            set_choices(form, end, [(hub, hub) for hub in self.hubs])
        return form

    def rows(self) -> QuerySet[Price]:
        query = self.usual | self.query
        path = {"source": query["source"], "sink": query["sink"], "hedge_type": query["type"], "shape": query["shape"]}
        prices = published_prices().filter(**path).select_related("clearing__auction")
        return prices.order_by("-clearing__auction__closes_at", "start_date", "end_date")

    def charts(self) -> Iterator[Chart]:
        by_period: dict[Any, list[Price]] = {}
        for price in reversed(list(self.filtered)):
            by_period.setdefault(price.period, []).append(price)
        path = "{source} to {sink}, {shape} {type}s".format(**self.query)
        months = {period: prices[-1] for period, prices in sorted(by_period.items()) if period.parts == [period]}
        latest = Series(
            "Latest price",
            [str(period) for period in months],
            [to_dollars(price.price_cents) for price in months.values()],
            kind="bar",
            links=[_results_url(price) for price in months.values()],
        )
        yield Chart(f"The latest price of each period: {path}", [latest], "$/MWh")
        if len({trading_date(price.clearing.auction.closes_at) for price in self.filtered}) < 2:
            return
        most_sold = sorted(by_period, key=lambda period: (len(by_period[period]), period))[-PERIODS_CHARTED:]
        series = [
            Series(
                str(period),
                [trading_date(price.clearing.auction.closes_at) for price in by_period[period]],
                [to_dollars(price.price_cents) for price in by_period[period]],
                links=[_results_url(price) for price in by_period[period]],
            )
            for period in sorted(most_sold)
        ]
        yield Chart(f"From auction to auction, for the periods offered most often: {path}", series, "$/MWh", "Auction")


def _results_url(price: Price) -> str:
    return f"{reverse('auction-results', args=[price.clearing.auction_id])}?period={price.period.key}"
