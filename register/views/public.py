"""The register as anyone may read it (clause 13.247(4))."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django import forms
from django.db.models import QuerySet
from django_filters import CharFilter

from market.calendar import trading_date
from market.formats import format_day
from market.roles import PUBLIC
from market.tables import csv_chunks
from market.web import DownloadPage, File, ListPage
from market.web.columns import Dollars, Id, Instant, Integer
from market.web.fields import DayField, MonthField
from market.web.filters import MonthFilter
from market.web.pages import Button
from register.formats import HEADER, register_cells
from register.models import Assignment
from register.models.products import HEDGE_TYPES, SHAPES
from register.queries import lookup
from register.views import common

ANY = [("", "Any")]
LARGEST_NUMBER = 10**15


class ProductQuery(forms.Form):
    month = MonthField(required=False)
    source = forms.ChoiceField(required=False)
    sink = forms.ChoiceField(required=False)
    hedge_type = forms.ChoiceField(label="Type", choices=ANY + HEDGE_TYPES, required=False)
    shape = forms.ChoiceField(choices=ANY + SHAPES, required=False)

    def __init__(self, data: Any = None) -> None:
        super().__init__(data)
        hubs = lookup.hubs_in_use()
        for end in ("source", "sink"):
            self.offer_choices(end, {hub: hub for hub in sorted(hubs)})

    def offer_choices(self, name: str, choices: dict[str, str]) -> None:
        """A value that is not among them finds nothing, which is no error."""
        if isinstance(asked := self.data.get(name), str) and asked.isprintable() and asked:
            choices = choices | {asked: choices.get(asked, asked)}
        self.fields[name].choices = [*ANY, *choices.items()]  # type: ignore[attr-defined]


class RegisterQuery(ProductQuery):
    holder = forms.ChoiceField(required=False)
    only = forms.ChoiceField(
        label="Holdings",
        choices=[
            ("", "All"),
            ("unsettled", "Unsettled"),
            ("settled", "Settled"),
            ("with_mw", "More than 0.0 MW"),
            ("unknown_cost", "Cost unknown"),
        ],
        required=False,
    )
    auction_name = forms.CharField(label="Auction", max_length=100, required=False)
    ftr_id = forms.IntegerField(label="FTR number", min_value=1, max_value=LARGEST_NUMBER, required=False)
    serial = forms.IntegerField(label="Serial number", min_value=1, max_value=LARGEST_NUMBER, required=False)
    as_at = DayField(label="As at the end of", required=False)

    def __init__(self, data: Any = None) -> None:
        super().__init__(data)
        self.offer_choices("holder", dict(lookup.holders().values_list("code", "name")))


class Export(DownloadPage):
    title = "Export the register"
    intro = "The holdings that match, in the columns of New Zealand's published FTR register."
    roles = PUBLIC
    media_type = "text/csv; charset=utf-8"
    query_form = RegisterQuery

    def file(self) -> File:
        day = self.query["as_at"] or trading_date(self.now)
        rows = lookup.published_rows(lookup.search(**self.query))
        return File(f"register_{day:%Y%m%d}.csv", csv_chunks(HEADER, map(register_cells, rows)))

    def as_button(self) -> Button:
        filters = self.request.GET.urlencode()
        return Button("Export as CSV", f"{self.url()}?{filters}" if filters else self.url(), self.button_style)


class RegisterList(ListPage):
    title = "FTR register"
    intro = "Every holding of FTRs, who holds it and what it costs (clause 13.247), now or as at any past day."
    roles = PUBLIC
    query_form = RegisterQuery
    actions = (Export,)
    empty = "No FTRs are held yet. They appear here when an auction is published."
    columns = (
        Id("ftr_id", "FTR", link=True),
        *common.product_columns(),
        *common.party("holder"),
        common.MW,
        common.PRICE,
        common.COST,
        replace(common.ACQUIRED[0], on_page=False),
        *common.ACQUIRED[1:],
        Dollars("original_acquisition_cost", source="original_cost_cents", on_page=False),
        Integer("first_serial", on_page=False),
    )

    def heading(self) -> str:
        return f"{self.title} as at {format_day(day)}" if (day := self.query.get("as_at")) else self.title

    def alerts(self) -> Iterator[str]:
        day = self.query.get("as_at")
        if day and (imported := lookup.last_import()) and day < trading_date(imported.at):
            yield (
                f"Holdings were imported on {format_day(trading_date(imported.at))}. Before that day they are shown "
                "as they were imported, from the day on which their holder acquired them."
            )

    def rows(self) -> QuerySet[Any]:
        return lookup.search(**self.query).select_related("holder").order_by("-ftr_id")


class RegisteredAssignments(ListPage):
    title = "Registered assignments"
    intro = "FTRs that have passed from one holder to another, with any price that was disclosed (clause 13.247(1)(c))."
    roles = PUBLIC
    search = ("assignor__name", "assignor__code", "assignee__name", "assignee__code")
    filters = {
        "month": MonthFilter(field_name="holding__month", label="FTR's month"),
        "source": CharFilter(field_name="holding__source", lookup_expr="iexact"),
        "sink": CharFilter(field_name="holding__sink", lookup_expr="iexact"),
    }
    empty = "No assignment has been registered yet."
    columns = (
        Id("id", on_page=False),
        Instant("registered_at", "Registered", source="closed_at"),
        Id("from_ftr_id", source="holding_id", on_page=False),
        Id("ftr_id", "FTR", source="new_holding_id", link=lambda row: row.new_holding.get_absolute_url()),
        *common.product_columns("holding"),
        *common.party("assignor"),
        *common.party("assignee"),
        common.MW,
        replace(common.PRICE, empty="Not disclosed"),
        Dollars("acquisition_cost", source="new_cost_cents"),
        Dollars("difference", note="The new cost less the old. The assignor is paid it, or pays it if it is negative."),
    )

    def rows(self) -> QuerySet[Assignment]:
        registered = Assignment.objects.filter(status=Assignment.Status.REGISTERED)
        return registered.select_related("holding", "new_holding", "assignor", "assignee").order_by("-closed_at", "-pk")
