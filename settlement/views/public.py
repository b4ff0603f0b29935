"""What anyone may see of a settled month (clause 14.47A(2))."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from django_filters import CharFilter, ChoiceFilter

from market.formats import format_month
from market.money import to_dollars
from market.roles import PUBLIC
from market.web import Chart, DetailPage, ListPage, Page, Series, Table
from market.web.columns import Dollars, Integer, Month
from register.models.products import HEDGE_TYPES, SHAPES
from settlement import queries
from settlement.models import ProductValue, Run
from settlement.queries.runs import issued_runs
from settlement.views import columns
from settlement.views.values import VALUE_COLUMNS

PRODUCTS_CHARTED = 15


class AboutSettledMonth(Page):
    roles = PUBLIC

    @cached_property
    def run(self) -> Run:
        if (run := queries.current_run(month=self.kwargs["month"])) is None:
            raise Http404
        return run

    def find_record(self) -> Any:
        return self.run


class ProductValueList(AboutSettledMonth, ListPage):
    title = "Dollars per MW"
    intro = "Each product's hedge value, before the holder's own acquisition cost and any scaling."
    empty = "No product was valued: nothing was held, and the month had no complete prices."
    columns = VALUE_COLUMNS
    filters = {
        "source": CharFilter(lookup_expr="iexact"),
        "sink": CharFilter(lookup_expr="iexact"),
        "hedge_type": ChoiceFilter(label="Type", choices=HEDGE_TYPES),
        "shape": ChoiceFilter(choices=SHAPES),
    }

    def heading(self) -> str:
        return f"Dollars per MW, {format_month(self.run.month)}"

    def back(self) -> tuple[str, str]:
        return f"Settlement of {format_month(self.run.month)}", SettledMonthPage.url(self.run.month)

    def rows(self) -> QuerySet[ProductValue]:
        return ProductValue.objects.filter(valuation=self.run.valuation_id)


class SettledMonthPage(AboutSettledMonth, DetailPage):
    title = "A settled month"
    facts = (Integer("version"), *columns.FIGURES)
    lists = (ProductValueList,)
    tables = (
        Table(
            "versions",
            "Versions",
            (*columns.VERSION[1:], Dollars("available"), Dollars("required"), replace(columns.SCALING, note="")),
            lambda page: issued_runs().filter(month=page.run.month).order_by("-version"),
            note="Corrected prices give a wash-up, a short payment a rescaling, and a late payment a top-up.",
        ),
    )

    def heading(self) -> str:
        return f"Settlement of {format_month(self.run.month)}"

    def back(self) -> tuple[str, str]:
        return SettledMonthList.title, SettledMonthList.url()

    def subject(self) -> Run:
        return self.run

    def charts(self) -> Iterator[Chart]:
        held = ProductValue.objects.filter(valuation=self.run.valuation_id, lots__gt=0)
        shown = sorted(held.order_by("-lots", "id")[:PRODUCTS_CHARTED], key=lambda value: -value.payoff)
        month = f" {format_month(self.run.month)}"
        labels = [str(value).removesuffix(month) for value in shown]
        links = [value.get_absolute_url() for value in shown]
        bars = Series("Hedge value", labels, [value.dollars_per_mw for value in shown], "bar", links)
        yield Chart("What the most widely held products paid", [bars], "$ per MW")


class SettledMonthList(ListPage):
    title = "Settlement"
    intro = (
        "FTRs are paid from the loss and constraint excess (LCE) and from what their holders pay for them. "
        "When that is not enough, every payment is scaled down in the same proportion."
    )
    roles = PUBLIC
    empty = "No month has been settled yet. Invoices go out in the month after an FTR's own."
    columns = (
        Month("month", link=lambda run: SettledMonthPage.url(run.month)),
        *(columns.AVAILABLE, columns.REQUIRED, columns.ADEQUACY, columns.SCALING, columns.RESIDUAL),
        Dollars("retained_lce", "LCE retained"),
        Integer("version"),
    )

    def rows(self) -> QuerySet[Run]:
        return queries.current_runs()

    def charts(self) -> Iterator[Chart]:
        runs = list(self.rows().order_by("month"))
        months, links = [format_month(run.month) for run in runs], [SettledMonthPage.url(run.month) for run in runs]
        available = Series("Available", months, [to_dollars(run.available_cents) for run in runs], "bar", links)
        required = Series("Required", months, [to_dollars(run.required_cents) for run in runs], "bar", links)
        yield Chart("Revenue adequacy", [available, required], "$")
        paid = Series("Payable", months, [100 * run.scaling_factor for run in runs], "bar", links)
        yield Chart("Share of each amount owed that is payable after scaling", [paid], "%")
