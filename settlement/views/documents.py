"""Invoices and pro forma invoices, for their own organisation and the clearing manager."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Case, F, QuerySet, Value, When
from django.db.models.functions import Abs
from django_filters import ChoiceFilter

from market.calendar import trading_date
from market.formats import format_day, format_instant
from market.money import format_dollars
from market.roles import Role
from market.tables import csv_bytes
from market.web import DetailPage, DownloadPage, File, ListPage, Page, Table
from market.web.columns import Code, Day, Dollars, Id, Instant, Month, Prose, Status, Text
from market.web.filters import MonthFilter
from settlement.models import Document, Line
from settlement.queries import balances
from settlement.views.bank_accounts import BankAccountList
from settlement.views.columns import LINE
from settlement.views.receipts import ReceiptList

READERS = (Role.PARTICIPANT, Role.GRID_OWNER, Role.CLEARING_MANAGER)
STATES = ("due", "overdue", "waiting", "settled")
STATUS = Status("status", note="Waiting is for the clearing manager to pay. Settled is paid or set off.")
OUTSTANDING = Dollars("outstanding", note="What is left after payments and set-off.")
PRINTED = {"ftr_id": 0.065, "description": 0.265, "mw": 0.055}  # shares of the PDF's width; amounts share the rest


def lines_of(document: Document) -> QuerySet[Line]:
    """After a month's first version, only the lines that have changed."""
    lines = document.bill.lines.select_related("value")
    is_first = document.bill.run is None or document.bill.run.version == 1
    return lines if is_first else lines.exclude(settled_cents=F("previous_cents"))


class AboutDocuments(Page):
    roles = READERS

    def scope(self) -> QuerySet[Document]:
        status = Case(
            When(unpaid_cents=0, then=Value("settled")),
            When(unpaid_cents__lt=0, then=Value("waiting")),
            When(due_at__lte=self.now, then=Value("overdue")),
            default=Value("due"),
        )
        amounts = {"total_cents": Abs("bill__total_cents"), "outstanding_cents": Abs("unpaid_cents")}
        return balances.documents_for(self.actor).annotate(status=status, **amounts)


class DocumentLines(AboutDocuments, ListPage):
    title = "Lines"
    intro = "An FTR's number leads to its history, and its product to the half-hourly prices behind its hedge value."
    columns = LINE
    search = ("ftr_id", "value__source", "value__sink", "note")

    def heading(self) -> str:
        return f"Lines of {self.object.number}"

    def back(self) -> tuple[str, str]:
        return str(self.object), self.object.get_absolute_url()

    def rows(self) -> QuerySet[Line]:
        return lines_of(self.object)


class DocumentCsv(AboutDocuments, DownloadPage):
    title = "Download CSV"
    intro = "The document's lines, whose amounts add up to its total."
    media_type = "text/csv; charset=utf-8"

    def file(self) -> File:
        number = self.object.number
        rows = ([number, *(column.exported(line) for column in LINE)] for line in lines_of(self.object).iterator(2000))
        return File(f"{number}.csv", csv_bytes(["document", *(column.name for column in LINE)], rows))


class DocumentPdf(AboutDocuments, DownloadPage):
    title = "Download PDF"
    media_type = "application/pdf"

    def file(self) -> File:
        from settlement.formats.pdf import Column, invoice_pdf

        document, shown = self.object, [column for column in LINE if column.on_page]
        rest = (1 - sum(PRINTED.values())) / (len(shown) - len(PRINTED))
        lines = lines_of(document).iterator(2000)
        content = invoice_pdf(
            title=str(document),
            facts=[
                ("From", document.issuer),
                ("To", document.recipient),
                ("For", f"{document.purpose}\nIssued {format_day(trading_date(document.issued_at))}"),
                ("Due", format_instant(document.due_at)),
                ("You pay" if document.bill.is_invoice else "You are paid", format_dollars(document.total_cents)),
            ],
            columns=[Column(c.heading, PRINTED.get(c.name, rest), c.css == "number") for c in shown],
            rows=(["" if (v := c.value(line)) is None else c.show(v) for c in shown] for line in lines),
            total=["Total", *[""] * (len(shown) - 2), format_dollars(document.bill.total_cents)],
            notes=[shown[-1].note, document.note],
        )
        return File(f"{document.number}.pdf", content)


class DocumentPage(AboutDocuments, DetailPage):
    title = "An invoice or pro forma invoice"
    button = "Open"
    actions = (DocumentPdf, DocumentCsv)
    lists = (DocumentLines,)
    facts = (
        Code("number", on_page=False),
        Text(
            "payer",
            "Payable by",
            source=lambda each: each.bill.organisation.name if each.bill.is_invoice else "The clearing manager",
        ),
        Dollars("total"),
        Instant("due_at", "Due"),
        Status("status"),
        OUTSTANDING,
        Text("purpose", "For"),
        Month("month", "Billing period", source="bill.month"),
        Instant("issued_at", "Issued"),
        Prose("issuer", "From"),
        Prose("recipient", "To"),
        Prose("note", "Terms"),
    )
    tables = (
        Table(
            "movements",
            "Payments and set-off",
            (
                Instant("at", "When", source="entry.at"),
                Text("description", "What", source="entry.description"),
                Text("account", source="fund.bank.label"),
                Month("month", "For month"),
                Dollars("amount", source="paid_cents"),
            ),
            lambda page: page.movements(),
        ),
    )

    def back(self) -> tuple[str, str]:
        return DocumentList.title, DocumentList.url()

    def movements(self) -> QuerySet[Any]:
        """All but the entry that issued it, signed so that a payment is positive."""
        postings = self.object.postings.select_related("entry").order_by("id")
        issue = postings.values("entry")[:1]
        return postings.exclude(entry__in=issue).annotate(
            paid_cents=F("cents") * (-1 if self.object.bill.is_invoice else 1)
        )


class DocumentList(AboutDocuments, ListPage):
    title = "Invoices"
    intro = "An invoice (INV) is paid to the clearing manager, and a pro forma invoice (PF) is paid by it."
    empty = "There are none yet. They are issued in the month after an FTR's own."
    actions = (ReceiptList, BankAccountList)
    search = ("number", "bill__organisation__name", "bill__organisation__code")
    filters = {
        "month": MonthFilter(field_name="bill__month"),
        "status": ChoiceFilter(choices=[(state, state.capitalize()) for state in STATES]),
    }
    columns = (
        Id("id", on_page=False),
        Code("number", link=True),
        Code("kind", source="bill.kind", on_page=False),
        Text("organisation", source="bill.organisation.name"),
        Month("month", source="bill.month", on_page=False),
        Text("purpose", "For"),
        Instant("issued_at", on_page=False),
        Instant("due_at", on_page=False),
        Day("due_date", "Due", source=lambda document: trading_date(document.due_at), sort="due_at"),
        Dollars("total"),
        OUTSTANDING,
        STATUS,
    )

    def rows(self) -> QuerySet[Document]:
        return self.scope()

    def alerts(self) -> Iterator[str]:
        if cents := balances.credit_cents(organisation_id=self.actor.organisation_id):
            yield (
                f"You have paid {format_dollars(cents)} more than you were invoiced. It goes towards your next "
                "invoice, or the clearing manager can refund it."
            )
