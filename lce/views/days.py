"""A run's day, and one of its trading periods."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.text import Truncator

from lce.calculation.periods import PeriodAmounts, sum_cents
from lce.models import DayResult
from lce.views.amounts import PLAIN_AMOUNTS, amount_columns, component_chart
from lce.views.downloads import AboutRun
from market.calendar import NEW_ZEALAND, period_start
from market.files import read_file
from market.formats import format_day
from market.roles import PUBLIC
from market.web import Chart, DetailPage, ListPage, Series, Table
from market.web.columns import Code, Integer, Number, Text

LARGEST_SHOWN = 12
Row = dict[str, Any]


class AboutDay(AboutRun):
    roles = PUBLIC

    @cached_property
    def result(self) -> DayResult:
        return get_object_or_404(self.object.days, trading_date=self.kwargs["day"])

    def find_record(self) -> Any:
        return self.result

    def link(self, name: str, *more: int) -> str:
        return reverse(name, args=[self.object.pk, self.result.trading_date, *more])

    def period_row(self, period: PeriodAmounts) -> Row:
        start = period_start(period.trading_date, period.trading_period).astimezone(NEW_ZEALAND)
        return sum_cents([period]) | {
            "trading_period": period.trading_period,
            "starts": f"{start:%H:%M}",
            "cases": len(period.cases),
            "seconds": period.seconds,
            "shift_factors_from": period.borrowed_from,
            "url": self.link("lce-period", period.trading_period),
        }


class AboutPeriod(AboutDay):
    @cached_property
    def period(self) -> PeriodAmounts:
        for period in self.result.periods:
            if period.trading_period == self.kwargs["period"]:
                return period
        raise Http404

    def find_record(self) -> Any:
        return self.period

    @property
    def when(self) -> str:
        return f"{format_day(self.result.trading_date)}, period {self.period.trading_period}"

    def back(self) -> tuple[str, str]:
        return self.when, self.link("lce-period", self.period.trading_period)

    def details(self, kind: str, route: str) -> list[Row]:
        """A row's place among those of its period names it in a URL."""
        from lce.formats.details import read_details

        number, stored = self.period.trading_period, getattr(self.result, kind)
        rows = read_details(read_file(stored).data, trading_period=number) if stored else []
        start = self.link(route, number, 1).removesuffix("1/")
        return [row | {"url": f"{start}{place}/"} for place, row in enumerate(rows, 1)]

    @cached_property
    def branches(self) -> list[Row]:
        rows = self.details("branches", "lce-line")
        return [row | {"amount": row["hvdc_amount"] + row["line_amount"] + row["loss_amount"]} for row in rows]

    @cached_property
    def constraints(self) -> list[Row]:
        return self.details("constraints", "lce-constraint")


BORROWED = Text("shift_factors_from", note="While hubs are in different islands, an earlier period's stand in.")


class DayPage(AboutDay, DetailPage):
    title = "A day's loss and constraint excess"
    facts = amount_columns()
    tables = (
        Table(
            "periods",
            "Trading periods",
            (
                Integer("trading_period", "Period", link=lambda period: period["url"]),
                Code("starts"),
                *PLAIN_AMOUNTS,
                BORROWED,
            ),
            lambda page: page.periods,
            empty="No period of this day could be calculated.",
        ),
    )

    @cached_property
    def periods(self) -> list[Row]:
        return list(map(self.period_row, self.result.periods))

    def heading(self) -> str:
        return f"LCE on {format_day(self.result.trading_date)}"

    def subject(self) -> Row:
        return sum_cents(self.result.periods)

    def alerts(self) -> list[str]:
        return list(self.result.gaps)

    def charts(self) -> Iterator[Chart]:
        x, links = ([period[key] for period in self.periods] for key in ("trading_period", "url"))
        title = "By trading period. Choose a bar to see its lines and constraints"
        yield component_chart(title, x=x, cents=self.periods, links=links, x_label="Trading period")

    def back(self) -> tuple[str, str]:
        return str(self.object), self.object.get_absolute_url()


CASE = Code("case", "Dispatch case", on_page=False)
SECONDS = Number("seconds", places=0, note="How much of the period's 1,800 seconds this dispatch case set prices for.")
LOADING = Number("loading_mw", "Loading (MW)", note="The most that any FTR injection pattern puts on it.")
ASSIGNED = Number("assigned_mw", "Assigned (MW)", note="The lesser of its loading and its limit, and not below 0.")
SHADOW_PRICE = Number("shadow_price", "Shadow price ($/MWh)", note="What one more MW of its limit would have saved.")


class LineList(AboutPeriod, ListPage):
    title = "AC lines"
    intro = "Lines that pay or are at their limit, the largest amount first."
    search = ("line",)
    empty = "No line pays in this period."
    columns = (
        Code("line", link=lambda row: row["url"]),
        CASE,
        SECONDS,
        Number("flow_mw", "Flow (MW)"),
        Number("capacity_mw", "Limit (MW)"),
        LOADING,
        ASSIGNED,
        SHADOW_PRICE,
        Number("line_amount", "Congestion ($)"),
        Number("loss_amount", "Loss blocks ($)"),
    )

    def heading(self) -> str:
        return f"AC lines on {self.when}"

    def rows(self) -> list[Row]:
        lines = [row | {"line": row["branch"]} for row in self.branches if row["kind"] == "ac"]
        return sorted(lines, key=lambda row: -row["amount"])


LINK_COLUMNS = (
    Number("flow_mw", "Flow (MW)"),
    Number("loss_mw", "Variable loss (MW)"),
    Number("sending_price", "Sending price ($/MWh)"),
    Number("receiving_price", "Receiving price ($/MWh)"),
)


class PeriodPage(AboutPeriod, DetailPage):
    title = "A trading period's loss and constraint excess"
    facts = (
        Code("starts"),
        Integer("cases", "Dispatch cases"),
        *amount_columns(),
        replace(BORROWED, empty="Its own grid"),
    )
    lists = (LineList,)
    tables = (
        Table(
            "hvdc_links",
            "HVDC links",
            (Code("link", source="branch"), CASE, SECONDS, *LINK_COLUMNS, Number("hvdc_amount", "Rental ($)")),
            lambda page: [row for row in page.branches if row["kind"] == "hvdc"],
            note="What arrives at its price, less what is sent at its price. A negative sum counts as 0.",
            empty="No HVDC link was in service.",
        ),
        Table(
            "binding_constraints",
            "Binding constraints",
            (
                Text("constraint", link=lambda row: row["url"]),
                CASE,
                SECONDS,
                Number("limit_mw", "Limit (MW)"),
                LOADING,
                ASSIGNED,
                SHADOW_PRICE,
                Number("amount", "Amount ($)"),
            ),
            lambda page: page.constraints,
            empty="No constraint was binding.",
        ),
    )

    def heading(self) -> str:
        return f"LCE on {self.when}"

    def subject(self) -> Row:
        return self.period_row(self.period)

    def charts(self) -> Iterator[Chart]:
        amounts: Counter[str] = Counter()
        links: dict[str, str] = {}
        for row in [*(row for row in self.branches if row["kind"] == "ac"), *self.constraints]:
            name = row.get("branch") or row["constraint"]
            amounts[name] += row["amount"]
            links.setdefault(name, row["url"])
        names = [name for name, _ in amounts.most_common(LARGEST_SHOWN)]
        labels = [f"{rank}. {Truncator(name).chars(20)}" for rank, name in enumerate(names, 1)]
        series = Series("Amount", labels, [amounts[name] for name in names], "bar", [links[name] for name in names])
        yield Chart("The lines and constraints that pay most", [series], "Dollars")

    def back(self) -> tuple[str, str]:
        return f"LCE on {format_day(self.result.trading_date)}", self.link("lce-day")
