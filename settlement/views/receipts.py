"""Recording what payers have paid."""

from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from market.calendar import trading_date
from market.money import format_dollars
from market.roles import Role
from market.web import ActionPage, Done, ListPage, Page
from market.web.columns import Day, Dollars, Id, Instant, Text
from market.web.fields import DayField, DollarsField, UploadField
from market.web.filters import MonthFilter
from settlement.formats.bank_statement import read_statement
from settlement.models import Receipt
from settlement.operations import receipts, reversals
from settlement.queries import balances

COLUMNS = (
    Id("id", "Receipt"),
    Day("received_date", "Received"),
    Text("payer", source="organisation.name"),
    Dollars("amount", source="cents"),
    Text("reference"),
    Instant("reversed_at", "Reversed", empty=""),
)


class AboutReceipts(Page):
    def scope(self) -> QuerySet[Receipt]:
        every = Receipt.objects.select_related("organisation")
        is_staff = self.actor.has_role(Role.CLEARING_MANAGER)
        return every if is_staff else every.filter(organisation=self.actor.organisation_id)

    def back(self) -> tuple[str, str]:
        return ReceiptList.title, ReceiptList.url()


class ReceiptForm(forms.Form):
    organisation = forms.ModelChoiceField(balances.payers(), to_field_name="code", label="Payer")
    received_date = DayField(label="Received on")
    amount = DollarsField(label="Amount ($)", min_value=Decimal("0.01"))
    reference = forms.CharField(max_length=200, help_text="The same payer, day and reference are recorded only once.")


class RecordReceipt(AboutReceipts, ActionPage):
    title = "Record a receipt"
    intro = "It pays the payer's invoices in the order that they fall due, whichever one the payer quoted."
    operation = receipts.record_receipt
    form_class = ReceiptForm

    def initial(self) -> dict[str, Any]:
        return {"received_date": trading_date(self.now)}

    def perform(self, **data: Any) -> Done:
        receipt = self.operate(cents=data.pop("amount"), **data)
        payer = receipt.organisation
        message = f"{receipt} {'is' if receipt.recorded_at == self.now else 'was already'} recorded. "
        if cents := balances.credit_cents(organisation_id=payer.pk):
            return Done(f"{message}{payer} has overpaid by {format_dollars(cents)}.", receipt)
        left = format_dollars(balances.unpaid_cents().get(payer.pk, 0))
        return Done(f"{message}{payer} has {left} left to pay.", receipt)


class StatementForm(forms.Form):
    statement = UploadField(
        help_text="CSV or Excel, with columns for the date and amount. Each credit must quote an invoice number, or "
        "have the payer's code or name in its payer, particulars, code or reference."
    )
    day_first = forms.BooleanField(
        label="Its dates have the day first", required=False, initial=True, help_text="05/11/2026 is 5 November."
    )


class ImportStatement(AboutReceipts, ActionPage):
    title = "Import a bank statement"
    intro = "All its credits are recorded, or none. Debits, and credits that are already recorded, are passed over."
    operation = receipts.import_statement
    form_class = StatementForm

    def perform(self, **data: Any) -> Done:
        credits = read_statement(data["statement"], day_first=data["day_first"])
        done = self.operate(file=data["statement"].name, credits=credits)
        return Done(f"Credits recorded: {done.recorded:,}. Already recorded: {done.already_recorded:,}.")


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=200, help_text="The payer is told this.")


class ReverseReceipt(AboutReceipts, ActionPage):
    title = "Reverse the receipt"
    button = "Reverse"
    button_style = "outline-danger"
    intro = "For one that was mistaken or dishonoured, before its money is paid out. Its invoices become unpaid again."
    operation = reversals.reverse_receipt
    object_name = "receipt"
    form_class = ReasonForm
    facts = COLUMNS[:-1]
    success = "The receipt is reversed."

    def is_available(self) -> bool:
        return self.object.reversed_at is None


class ReceiptList(AboutReceipts, ListPage):
    title = "Receipts"
    intro = "Payments that the clearing manager has received."
    roles = (Role.PARTICIPANT, Role.GRID_OWNER, Role.CLEARING_MANAGER)
    empty = "No payment has been received."
    actions = (RecordReceipt, ImportStatement)
    row_actions = (ReverseReceipt,)
    search = ("organisation__name", "organisation__code", "reference")
    filters = {"month": MonthFilter(field_name="received_date", label="Received in")}
    columns = COLUMNS

    def rows(self) -> QuerySet[Receipt]:
        return self.scope()

    def back(self) -> tuple[str, str]:
        return "Invoices", reverse("invoices")
