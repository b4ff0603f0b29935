"""The calendar of which days have all their prices."""

from calendar import Calendar, day_abbr
from datetime import date
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django import forms

from grid import queries
from grid.prices import Prices
from grid.prices.coverage import DayCoverage, coverage
from grid.prices.gaps import listed
from grid.views.prices import PricePage
from grid.views.selection import NodesField
from grid.views.versions import UploadPrices
from market.calendar import DAY, month_start, trading_date
from market.errors import PROBLEMS_IN_MESSAGE
from market.roles import PUBLIC
from market.web import DetailPage, Table
from market.web.columns import Code, Day, Integer, Month, Status, Text
from market.web.fields import MonthField


class CoverageForm(forms.Form):
    month = MonthField(required=False)
    nodes = NodesField()


class CoveragePage(DetailPage):
    title = "Price coverage"
    intro = (
        "A month can be settled only when every hub has a final price in every trading period. "
        "Unless you name some nodes, this looks at all that have a price in the month."
    )
    roles = PUBLIC
    template_name = "grid/coverage.html"
    query_form = CoverageForm
    actions = (UploadPrices,)
    facts = (Month("month"), Integer("node_count", "Nodes"), Integer("final_days", "Days that are all final"))
    tables = (
        Table("gaps", "Gaps", (Status("kind", "Prices are"), Text("when"), Text("nodes")), lambda page: page.gaps()),
        Table(
            "days",
            "Days",
            (
                Day("day"),
                Code("state"),
                Integer("final", note="Prices, over all the nodes."),
                Integer("interim"),
                Integer("missing"),
            ),
            lambda page: page.days,
        ),
    )

    @cached_property
    def month(self) -> date:
        if chosen := self.query.get("month"):
            return chosen
        priced = queries.priced_range(interim=True)
        return month_start(priced[1] - DAY if priced else trading_date(self.now))

    @cached_property
    def prices(self) -> Prices:
        nodes = self.query.get("nodes") or None
        return queries.stored_prices(nodes=nodes, start_date=self.month, end_date=month_start(self.month, 1))

    @cached_property
    def nodes(self) -> list[str]:
        return self.query.get("nodes") or list(self.prices.nodes)

    @cached_property
    def end_date(self) -> date:
        """Today and the days to come cannot be missing yet."""
        due = max(trading_date(self.now), self.prices.end_date if self.prices else self.month)
        return min(due, month_start(self.month, 1))

    @cached_property
    def days(self) -> list[DayCoverage]:
        return coverage(self.prices, nodes=self.nodes, start_date=self.month, end_date=self.end_date)

    def subject(self) -> dict[str, Any]:
        final_days = sum(day.state == "final" for day in self.days)
        return {"month": self.month, "node_count": len(self.nodes), "final_days": final_days}

    def gaps(self) -> list[dict[str, str]]:
        gaps = self.prices.gaps(self.nodes, start_date=self.month, end_date=self.end_date)[:PROBLEMS_IN_MESSAGE]
        return [{"kind": gap.kind, "when": listed(gap.spans), "nodes": listed(gap.nodes)} for gap in gaps]

    def parts(self) -> dict[str, Any]:
        """The calendar stands in for the table of days, and for the facts."""
        parts = super().parts()
        return parts | {"facts": [], "tables": [table for table in parts["tables"] if table["title"] != "Days"]}

    def context(self) -> dict[str, Any]:
        chosen = {"nodes": ",".join(self.nodes)} if self.query.get("nodes") else {}
        covered = {day.day: day for day in self.days}

        def cell(day: date) -> dict[str, Any] | None:
            url = f"{PricePage.url()}?{urlencode(chosen | {'first_date': day, 'last_date': day})}"
            return {"day": day, "coverage": covered.get(day), "url": url} if day.month == self.month.month else None

        def other_month(months_later: int) -> tuple[date, str]:
            month = month_start(self.month, months_later)
            return month, f"?{urlencode(chosen | {'month': f'{month:%Y-%m}'})}"

        weeks = Calendar().monthdatescalendar(self.month.year, self.month.month)
        return self.subject() | {
            "weekdays": list(day_abbr),
            "weeks": [[cell(day) for day in week] for week in weeks],
            "earlier": other_month(-1),
            "later": other_month(1),
        }
