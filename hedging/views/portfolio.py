"""A participant's own portfolio."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from django import forms
from django.urls import reverse

from hedging.queries.portfolio import Portfolio, Position, total
from market.formats import format_month
from market.roles import Role
from market.web import Chart, DetailPage, ListPage, Page, Series, Table
from market.web.columns import Code, Day, Dollars, Integer, Month, Mw, Number, Text
from market.web.fields import MonthField
from prudential.views.columns import Period, history_url
from register.views.common import PRODUCT_NOTE

MWH = Number("mwh", "MWh", places=0)
FIGURES = (MWH, Dollars("cost"), Dollars("value"), Dollars("gain", "Gain or loss"))


class PortfolioPart(Page):
    roles = (Role.PARTICIPANT,)

    @property
    def portfolio(self) -> Portfolio:
        """Worked once for a request, which may show several of these pages."""
        if "portfolio" not in (kept := vars(self.request)):
            kept["portfolio"] = Portfolio(self.actor.organisation, now=self.now)
        return kept["portfolio"]


class PositionFilters(forms.Form):
    month = MonthField(required=False)


def _value_cents(position: Position) -> int | None:
    return None if position.lots and position.price is None else position.value_cents


class PositionList(PortfolioPart, ListPage):
    title = "Positions by month and path"
    query_form = PositionFilters
    search = ("product.label",)
    empty = "You hold no FTRs for months still to be settled."
    columns = (
        Period("start_date", "Period", source="product.start_date"),
        Month("month", source="product.month", on_page=False),
        Code("product", source="product.label", link=lambda row: history_url(row.product), note=PRODUCT_NOTE),
        Mw("mw", "MW", source="lots"),
        MWH,
        Number("price", "Settlement price ($/MWh)", empty="None yet"),
        Dollars("cost", note="What you pay for them at settlement, less the proceeds of any sold."),
        Dollars("value", source=_value_cents),
        Dollars("gain", "Gain or loss", source=lambda row: row.gain_cents or (None if row.unvalued else 0)),
        Integer("unvalued", on_page=False, note="Holdings left out of the gain, for want of a price or a cost."),
    )

    def back(self) -> tuple[str, str]:
        return PortfolioPage.title, PortfolioPage.url()

    def rows(self) -> list[Position]:
        return [row for row in self.portfolio.positions if self.query.get("month") in (None, row.product.month)]


class PortfolioPage(PortfolioPart, DetailPage):
    title = "Your portfolio"
    intro = "Your FTRs at the latest settlement prices. An open gain is an estimate, before any scaling of payments."
    lists = (PositionList,)
    facts = (
        Dollars("value", "Value of open FTRs"),
        Dollars("cost", "Their cost"),
        Dollars("open_gain", "Open gain or loss", note="With assignment differences not yet invoiced."),
        Dollars("settled_gain", "Settled gain or loss", note="After scaling, in all settled months."),
        Dollars("total_gain", "Total gain or loss"),
        Day("price_date", "Prices of", empty="None published yet"),
    )
    tables = (
        Table(
            "cash_flows",
            "Coming cash flows",
            (
                Day("due_date", "Due"),
                Text("what", link=lambda flow: flow.url),
                Dollars("amount", source="cents", note="You pay a negative amount."),
            ),
            lambda page: page.portfolio.cash_flows(),
            note="What is left on issued invoices, and an estimate of each open month's net amount.",
            empty="Nothing is due to you or from you.",
        ),
        Table(
            "months",
            "Open FTRs by month",
            (Month("month", source="key", link=lambda row: f"{PositionList.url()}?month={row['key']:%Y-%m}"), *FIGURES),
            lambda page: page.portfolio.totals(lambda product: product.month),
        ),
        Table(
            "paths",
            "Open FTRs by path",
            (Code("path", source="key", link=lambda row: f"{PositionList.url()}?q={quote(row['key'])}"), *FIGURES),
            lambda page: page.portfolio.totals(lambda product: f"{product.source}->{product.sink}"),
        ),
        Table(
            "settled",
            "Settled months",
            (
                Month("month", source="period", link=lambda row: reverse("settled-month", args=[row["period"]])),
                Dollars("hedge_value", source="paid"),
                Dollars("cost", source="cost"),
                Dollars("differences", "Assignment differences", source="differences"),
                Dollars("scaling", source="scaling", note="What was cut because the FTR account was short."),
                Dollars("gain", "Gain or loss", source="result"),
            ),
            lambda page: page.portfolio.settled,
        ),
    )

    def subject(self) -> dict[str, Any]:
        portfolio = self.portfolio
        figures, sheet = total(portfolio.positions), portfolio.marks.sheet
        open_cents = figures["gain_cents"] + sum(difference.cents for difference in portfolio.differences)
        settled_cents = sum(int(month["result"]) for month in portfolio.settled)
        return figures | {
            "open_gain_cents": open_cents,
            "settled_gain_cents": settled_cents,
            "total_gain_cents": open_cents + settled_cents,
            "price_date": sheet.price_date if sheet else None,
        }

    def alerts(self) -> Iterator[str]:
        if count := sum(position.unvalued for position in self.portfolio.positions):
            yield (
                f"Gains and estimates leave out {count:,} of your holdings, for want of a settlement price or of a "
                "cost in the register. A newly auctioned product gets its first price when prices are next struck."
            )

    def charts(self) -> Iterator[Chart]:
        gains = {
            "Settled": {row["period"]: row["result"] for row in self.portfolio.settled},
            "Open": {row["key"]: row["gain_cents"] for row in self.portfolio.totals(lambda product: product.month)},
        }
        months = sorted({*gains["Settled"], *gains["Open"]})
        series = [
            Series(name, [*map(format_month, months)], [cents.get(month, 0) / 100 for month in months], "bar")
            for name, cents in gains.items()
            if any(cents.values())
        ]
        yield Chart("Gain or loss by month", series, "$", stacked=True)
