"""Assignments as their parties and the staff see them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.urls import reverse
from django_filters import ChoiceFilter

from market.money import to_dollars, to_mw
from market.roles import Role
from market.web import DetailPage, ListPage, Page, Table
from market.web.columns import Day, Id, Instant, Prose, Status, Text, YesNo
from market.web.filters import MonthFilter
from market.web.pages import Button
from register import queries
from register.models import Assignment
from register.views.assigning import MONEY, TERMS, AboutAssignment, Register, Reject, Sign, Withdraw

READERS = (Role.PARTICIPANT, Role.FTR_MANAGER, Role.CLEARING_MANAGER, Role.AUTHORITY)


def waiting_for(assignment: Assignment) -> str | None:
    if assignment.status == Assignment.Status.SIGNED:
        return "The FTR manager"
    if assignment.status != Assignment.Status.DRAFT:
        return None
    if assignment.assignor_signed_at or assignment.assignee_signed_at:
        return f"The {'assignee' if assignment.assignor_signed_at else 'assignor'}'s signature"
    return "Both signatures"


def signatures(assignment: Assignment) -> Iterator[dict[str, Any]]:
    for side in ("assignor", "assignee"):
        yield {
            "side": side.capitalize(),
            "organisation": getattr(assignment, side),
            "signatory": getattr(assignment, f"{side}_signatory"),
            "signed_at": getattr(assignment, f"{side}_signed_at"),
        }


PROGRESS = (Status("status"), Text("waiting_for", source=waiting_for))


class AssignmentList(ListPage):
    title = "Assignments"
    intro = "Each Form 1, from drawing up to registration. A holder starts one with Assign, under Your holdings."
    roles = READERS
    search = ("assignor__name", "assignor__code", "assignee__name", "assignee__code")
    filters = {
        "status": ChoiceFilter(choices=Assignment.Status.choices),
        "month": MonthFilter(field_name="holding__month", label="FTR's month"),
    }
    empty = "There are no assignments yet."
    columns = (
        Id("id", "No.", link=True),
        *PROGRESS,
        replace(TERMS[0], on_page=False),
        *TERMS[1:],
        Day("expiry_date", sort="expires_at", on_page=False),
    )

    def rows(self) -> QuerySet[Assignment]:
        return queries.assignments_for(self.actor)


class PrintableForm(AboutAssignment, Page):
    title = "Form 1: Assignment of FTR"
    button = "Printable form"
    button_style = "outline-secondary"
    roles = READERS
    template_name = "register/form_1.html"
    in_api = False

    def back(self) -> tuple[str, str]:
        return str(self.object), self.object.get_absolute_url()

    def context(self) -> dict[str, Any]:
        return {"assignment": self.object, "signatures": list(signatures(self.object))}


class AssignmentPage(AboutAssignment, DetailPage):
    title = "An assignment"
    roles = READERS
    actions = (Sign, Register, Reject, Withdraw, PrintableForm)
    facts = (
        Id("id", on_page=False),
        *PROGRESS,
        *TERMS,
        YesNo("is_whole", "Whole holding"),
        *MONEY,
        Instant("drawn_up_at", "Drawn up"),
        Instant("closed_at", "Registered or ended"),
        Id(
            "new_ftr_id", "Assignee's FTR", source="new_holding_id", link=lambda row: row.new_holding.get_absolute_url()
        ),
        Prose("reason", on_page=False),
    )
    tables = (
        Table(
            "signatures",
            "Signatures",
            (Text("side"), Text("organisation"), Text("signatory", empty="Not signed"), Instant("signed_at", "Signed")),
            lambda page: signatures(page.object),
        ),
    )

    def back(self) -> tuple[str, str]:
        return AssignmentList.title, AssignmentList.url()

    def buttons(self) -> list[Button]:
        """A party can see what signing would do to its headroom."""
        assignment, buttons = self.object, super().buttons()
        is_party = self.actor.has_role(Role.PARTICIPANT)
        if is_party and assignment.is_pending(self.now) and assignment.awaits_signature_of(self.actor.organisation_id):
            price = "" if assignment.price_cents is None else to_dollars(assignment.price_cents)
            query = urlencode({"ftr_id": assignment.holding_id, "mw": to_mw(assignment.lots), "price": price})
            buttons.append(Button("Try it on your headroom", f"{reverse('try-assignment')}?{query}", "outline-primary"))
        return buttons

    def alerts(self) -> Iterator[str]:
        assignment = self.object
        if assignment.reason:
            yield assignment.reason
        elif assignment.status in Assignment.PENDING and not assignment.is_pending(self.now):
            yield "Its last day has passed, so it can no longer be signed or registered."
