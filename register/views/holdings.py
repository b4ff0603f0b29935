"""One holding, and a holder's own list of them."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.db.models import F, QuerySet
from django.urls import reverse

from market.formats import format_month
from market.roles import PUBLIC, Role
from market.web import DetailPage, ListPage, Table
from market.web.columns import Code, Dollars, Id, Mw, Text
from register import queries
from register.models import Assignment, Holding
from register.queries import lookup
from register.views import common
from register.views.assigning import DrawUp
from register.views.noticeboard import PostOffer
from register.views.public import ProductQuery, RegisterList
from register.views.staff import EnterCost


def _set_aside(page: DetailPage) -> Iterator[dict[str, Any]]:
    """Offers are sealed, and a draft assignment is private, so only the holder sees them."""
    holding = page.object
    if page.user and page.user.organisation_id == holding.holder_id:
        for assignment in holding.assignments.filter(status__in=Assignment.PENDING).select_related("assignee"):
            purpose = f"{assignment}, to {assignment.assignee}"
            yield {"purpose": purpose, "lots": assignment.lots, "url": assignment.get_absolute_url()}
        for lots in holding.commitments.order_by("pk").values_list("lots", flat=True):
            yield {"purpose": "An offer at auction", "lots": lots, "url": None}


def _serials(holding: Holding, lots: int) -> str | None:
    return common.serial_numbers(first_serial=holding.first_serial, lots=lots)


class HoldingPage(DetailPage):
    title = "A holding"
    roles = PUBLIC
    actions = (DrawUp, PostOffer, EnterCost)
    facts = (
        Id("ftr_id", source="pk", on_page=False),
        *common.product_columns(),
        *common.party("holder"),
        common.MW,
        Text(
            "serial_numbers",
            source=lambda holding: _serials(holding, holding.lots),
            note="One for each 0.1 MW FTR.",
            empty="None left",
        ),
        common.PRICE,
        common.COST,
        Dollars("original_acquisition_cost", "Cost when acquired", source="original_cost_cents"),
        *common.ACQUIRED,
        Code("allocation_plan"),
        Code("previous_owner", "Previous holder"),
        Code("first_owner", "First holder"),
        Id("split_from", "Split from FTR", source="split_from_id", link=lambda row: row.split_from.get_absolute_url()),
    )
    tables = (
        Table(
            "set_aside",
            "Set aside",
            (Text("purpose", "For", link=lambda row: row["url"]), common.MW),
            _set_aside,
            note="These MW cannot be sold again. Only your organisation sees this.",
        ),
        Table(
            "history",
            "History",
            (*common.EVENT, Code("serial_numbers", source=lambda entry: _serials(entry.holding, entry.lots))),
            lambda page: lookup.history().filter(holding=page.object).order_by("version"),
        ),
        Table(
            "parts",
            "Parts assigned out of it",
            (common.HOLDING[0], *common.party("holder", "Holder now"), common.MW),
            lambda page: page.object.parts.select_related("holder"),
        ),
    )

    def scope(self) -> QuerySet[Holding]:
        return Holding.objects.select_related("holder")

    def back(self) -> tuple[str, str]:
        return RegisterList.title, RegisterList.url()

    def alerts(self) -> Iterator[str]:
        holding = self.object
        if holding.cost_cents is None:
            yield "Its cost is unknown. It cannot be sold, assigned or settled until the FTR manager has entered it."
        if holding.taken_from:
            yield f"The clearing manager took possession of it from {holding.taken_from} (clause 14.58)."
        if queries.is_settled(month=holding.month):
            yield f"{format_month(holding.month)} has been settled, so this holding is closed."


class OwnQuery(ProductQuery):
    only = forms.ChoiceField(
        label="Holdings", choices=[("", "Unsettled"), ("with_mw", "With MW to sell"), ("all", "All")], required=False
    )


class OwnHoldings(ListPage):
    title = "Your holdings"
    intro = "Assign a holding to another participant, post it on the noticeboard, or offer it in an auction."
    roles = (Role.PARTICIPANT, Role.CLEARING_MANAGER)
    query_form = OwnQuery
    row_actions = (DrawUp, PostOffer)
    empty = "You hold no FTRs that are still to be settled. They are won at auction, or assigned to you by a holder."
    columns = (
        *common.HOLDING,
        common.MW,
        Mw("free_mw", "Free MW", source="free_lots", sort="free", note="Not offered at auction or being assigned."),
        common.PRICE,
        common.COST,
        common.ACQUIRED[1],
    )

    def rows(self) -> QuerySet[Holding]:
        query = dict(self.query)
        only = query.pop("only", "")
        rows = lookup.search(holder=self.actor.organisation.code, only="" if only == "all" else "unsettled", **query)
        rows = rows.alias(free=F("lots") - F("committed_lots")).order_by("month", "id")
        return rows.filter(free__gt=0) if only == "with_mw" else rows

    def back(self) -> tuple[str, str]:
        return "Your account in the public register", reverse("account", args=[self.actor.organisation_id])
