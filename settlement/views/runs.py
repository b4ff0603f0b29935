"""Inspecting a draft, and issuing it."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django_filters import ChoiceFilter

from market.formats import format_month
from market.roles import Role
from market.web import ActionPage, DetailPage, Done, ListPage, Page
from market.web.columns import Code, Dollars, Id, Instant, Status, Text
from settlement.models import Bill, Line, Run
from settlement.models.documents import ITEM_KINDS
from settlement.operations import runs
from settlement.queries.runs import changes_since
from settlement.views import columns

PEOPLE = (Text("drafted_by", source="drafted_by.name"), Text("issued_by", source="issued_by.name"))


class AboutRun(Page):
    roles = (Role.CLEARING_MANAGER,)

    def scope(self) -> QuerySet[Run]:
        return Run.objects.all()

    def back(self) -> tuple[str, str]:
        return str(self.object), self.object.get_absolute_url()


class IssueRun(AboutRun, ActionPage):
    title = "Issue the invoices"
    intro = "The documents are numbered, posted and sent, and the month's figures are published. None can be changed."
    operation = runs.issue_run
    object_name = "run"
    facts = (*columns.FIGURES[:5], PEOPLE[0])
    success = "The invoices are issued."

    def is_available(self) -> bool:
        return self.object.state == Run.State.DRAFT and self.object.drafted_by_id != self.actor.pk


class DiscardRun(AboutRun, ActionPage):
    title = "Discard the draft"
    operation = runs.discard_run
    object_name = "run"
    button_style = "outline-danger"

    def is_available(self) -> bool:
        return bool(self.object.state == Run.State.DRAFT)

    def perform(self, **data: Any) -> Done:
        self.operate()
        return Done("The draft is discarded.", url=reverse("settle-month", args=[self.object.month]))


def _document(bill: Bill) -> Any:
    return getattr(bill, "document", None)


class RunBills(AboutRun, ListPage):
    title = "Documents"
    empty = "No organisation's amounts have changed, so there are no documents."
    search = ("organisation__name", "organisation__code")
    columns = (
        Text("organisation", source="organisation.name"),
        Code("kind"),
        Text("category", "For", source=lambda bill: bill.get_category_display(), sort="category"),
        Dollars("total", note="A negative total is paid to the clearing manager."),
        Code(
            "number",
            source=lambda bill: _document(bill) and bill.document.number,
            link=lambda bill: bill.document.get_absolute_url(),
            empty="Not issued",
        ),
    )

    def heading(self) -> str:
        return f"Documents of the {self.object}"

    def rows(self) -> QuerySet[Bill]:
        return Bill.objects.filter(run=self.object, has_news=True).select_related("organisation", "document")


class RunLines(AboutRun, ListPage):
    title = "Lines"
    search = ("bill__organisation__name", "bill__organisation__code", "ftr_id", "value__source", "value__sink")
    filters = {"kind": ChoiceFilter(choices=ITEM_KINDS)}
    columns = (Code("organisation", source="bill.organisation.code"), *columns.LINE)

    def heading(self) -> str:
        return f"Lines of the {self.object}"

    def rows(self) -> QuerySet[Line]:
        return Line.objects.filter(bill__run=self.object).select_related("bill__organisation", "value")


class RunPage(AboutRun, DetailPage):
    title = "A settlement run"
    button = "Inspect"
    actions = (IssueRun, DiscardRun)
    facts = (Id("id", on_page=False), Status("state"), *columns.FIGURES, *PEOPLE, Instant("due_at", "Payers' deadline"))
    lists = (RunBills, RunLines)

    def back(self) -> tuple[str, str]:
        return format_month(self.object.month), reverse("settle-month", args=[self.object.month])

    def alerts(self) -> Iterator[str]:
        if self.object.state != Run.State.DRAFT:
            return
        if changes := list(changes_since(self.object)):
            yield f"Changed since this was drafted: {', '.join(changes)}. Draft the month again."
        elif self.object.drafted_by_id == self.actor.pk:
            yield "You drafted this run, so someone else at the clearing manager must issue it."
