"""The working behind a product's dollars per MW, down to each half hour."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np
from django.db.models import QuerySet
from django.urls import reverse

from grid.prices import to_price
from market.calendar import period_start
from market.formats import format_month
from market.roles import PUBLIC, Role
from market.web import Chart, DetailPage, ListPage, Page, Series
from market.web.columns import Code, Day, Id, Instant, Integer, Label, Mw, Number, YesNo
from settlement import queries
from settlement.calculation.hedge_values import dollars_per_mw
from settlement.models import ProductValue
from settlement.queries.runs import issued_runs

VALUE_COLUMNS = (
    Id("id", on_page=False),
    Code("product", link=True, sort="source"),
    Code("source", on_page=False),
    Code("sink", on_page=False),
    Label("hedge_type", on_page=False),
    Label("shape", on_page=False),
    Number("dollars_per_mw", "$ per MW", places=3, sort="payoff", note="The hedge value of 1 MW for the whole period."),
    Number("dollars_per_mwh", "$/MWh"),
    Number("hours", places=1, sort="periods"),
    Integer("excluded_periods", "Half hours excluded", note="Counted as zero, for an outage of the HVDC link."),
    Mw("mw_held", "MW held", source="lots"),
)


def half_hours(value: ProductValue) -> Iterator[dict[str, Any]]:
    prices, product = value.valuation.prices, value.product
    payoffs, zeroed, slots = prices.payoffs(product), prices.zeroed(product), prices.series.slots()
    for at in np.flatnonzero(prices.covered(product)).tolist():
        yield {
            "trading_date": slots[at][0],
            "trading_period": slots[at][1],
            "starts_at": period_start(*slots[at]),
            "source_price": to_price(prices.series[product.source][at]),
            "sink_price": to_price(prices.series[product.sink][at]),
            "excluded": bool(zeroed[at]),
            "dollars_per_mw": dollars_per_mw(int(payoffs[at])),
        }


class AboutValue(Page):
    roles = PUBLIC

    def scope(self) -> QuerySet[ProductValue]:
        """Those of a draft are the clearing manager's alone."""
        if self.user and self.user.has_role(Role.CLEARING_MANAGER):
            return ProductValue.objects.all()
        return ProductValue.objects.filter(valuation__in=issued_runs().values("valuation"))


class HalfHourList(AboutValue, ListPage):
    title = "Half hours"
    intro = (
        "Each pays half of the sink's price less the source's. For an option, a half hour never pays less than zero."
    )
    page_size = 48
    empty = "This product has no half hours."
    columns = (
        Day("trading_date"),
        Integer("trading_period", "Period"),
        Instant("starts_at", on_page=False),
        Number("source_price", "Source ($/MWh)"),
        Number("sink_price", "Sink ($/MWh)"),
        YesNo("excluded", "Bipole outage"),
        Number("dollars_per_mw", "$ per MW", places=3),
    )

    def heading(self) -> str:
        return f"Half hours of {self.object}"

    def back(self) -> tuple[str, str]:
        return str(self.object), self.object.get_absolute_url()

    def rows(self) -> list[dict[str, Any]]:
        return list(half_hours(self.object))


class ProductValuePage(AboutValue, DetailPage):
    title = "A product's hedge value"
    intro = "A holding's hedge value is its MW times the dollars per MW, rounded once to the cent."
    facts = (*VALUE_COLUMNS[2:], Integer("price_version", source="valuation.price_version"))
    lists = (HalfHourList,)

    def back(self) -> tuple[str, str] | None:
        month = self.object.month
        if queries.current_run(month=month) is None:
            return None
        return f"Settlement of {format_month(month)}", reverse("settled-month", args=[month])

    def alerts(self) -> Iterator[str]:
        if not queries.product_values(month=self.object.month).filter(pk=self.object.pk).exists():
            yield "These are the prices of a draft or an earlier version, not of the month's present one."

    def charts(self) -> Iterator[Chart]:
        days: dict[date, Decimal] = defaultdict(Decimal)
        for row in half_hours(self.object):
            days[row["trading_date"]] += row["dollars_per_mw"]
        yield Chart("By day", [Series("Hedge value", list(days), list(days.values()), "bar")], "$ per MW")
