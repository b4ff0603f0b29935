"""Paying out, and the files that tell the bank to."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from django import forms
from django.db.models import Count, QuerySet, Sum
from django.urls import reverse

from market.calendar import trading_date
from market.formats import format_month
from market.money import format_dollars, to_dollars
from market.roles import Role
from market.tables import csv_bytes
from market.web import ActionPage, DetailPage, Done, DownloadPage, File, ListPage, Page, Table
from market.web.columns import Code, Dollars, Id, Instant, Integer, Month, Text
from settlement.models import PaymentRun
from settlement.operations import payments
from settlement.queries import balances
from settlement.queries.payouts import payout_is_due, payouts

FILE_HEADER = ("date", "from_account", "payee", "account_name", "account_number", "amount", "reference", "payment_id")


class PayMonth(ActionPage):
    title = "Pay out"
    intro = (
        "Record every receipt first. If payers have paid less or more than the month's last version counted on, it is "
        "rescaled or topped up with new documents. Then whatever is due and in hand goes into a payment file."
    )
    operation = payments.pay_month

    def heading(self) -> str:
        return f"Pay out {format_month(self.kwargs['month'])}"

    def back(self) -> tuple[str, str]:
        return format_month(self.kwargs["month"]), reverse("settle-month", kwargs=self.kwargs)

    def is_available(self) -> bool:
        return payout_is_due(month=self.kwargs["month"], now=self.now)

    def alerts(self) -> Iterator[str]:
        for name, cents in _by_payer(balances.unpaid_parts(month=self.kwargs["month"])):
            yield f"{name} has not paid {format_dollars(cents)}."
        yield from unbanked_alerts(month=self.kwargs["month"], now=self.now)

    def perform(self, **data: Any) -> Done:
        if run := self.operate(month=self.kwargs["month"]):
            return Done("The payments are posted. Download the payment file and send it to the bank.", run)
        return Done("The month is brought up to date. No money goes to a bank account yet.")


def unbanked_alerts(*, month: date, now: datetime) -> Iterator[str]:
    if names := payouts(month=month, now=now).unbanked:
        yield (
            f"There is no approved bank account for {names}. Their money is set aside until there is. "
            "Add one under Invoices, then Bank accounts."
        )


def _by_payer(parts: list[balances.Part]) -> list[tuple[str, int]]:
    owing: Counter[str] = Counter()
    for part in parts:
        owing[part.document.bill.organisation.name] += part.cents
    return sorted(owing.items())


class RefundForm(forms.Form):
    organisation = forms.ModelChoiceField(balances.payers(), to_field_name="code")


class RefundCredit(ActionPage):
    title = "Refund an overpayment"
    intro = "Left alone, an overpayment goes towards the organisation's next invoice."
    operation = payments.refund_credit
    form_class = RefundForm
    success = "The refund is posted. Download the payment file and send it to the bank."

    def is_available(self) -> bool:
        return balances.credits().exists()

    def alerts(self) -> Iterator[str]:
        for credit in balances.credits():
            yield f"{credit['organisation__name']} has overpaid by {format_dollars(-credit['balance_cents'])}."

    def back(self) -> tuple[str, str]:
        return PaymentRunList.title, PaymentRunList.url()


class AboutPaymentRuns(Page):
    roles = (Role.CLEARING_MANAGER,)

    def scope(self) -> QuerySet[PaymentRun]:
        runs = PaymentRun.objects.select_related("made_by").order_by("-id")
        return runs.annotate(payment_count=Count("payments"), total_cents=Sum("payments__cents"))


class PaymentFile(AboutPaymentRuns, DownloadPage):
    title = "Download the payment file"
    intro = "One row for each payment. Downloading it again gives the same file: send it to the bank only once."
    media_type = "text/csv; charset=utf-8"
    button_style = "primary"

    def file(self) -> File:
        day = trading_date(self.object.at)
        rows = (
            (day, p.bank, p.organisation.code, p.account_name, p.account_number, to_dollars(p.cents), p.reference, p.pk)
            for p in self.object.payments.select_related("organisation")
        )
        return File(f"payments-{self.object.pk}.csv", csv_bytes(FILE_HEADER, rows))


class PaymentRunList(AboutPaymentRuns, ListPage):
    title = "Payment runs"
    empty = "Nothing has been paid out. A month is paid from its own page, once its payers' deadline has passed."
    actions = (RefundCredit,)
    columns = (
        Id("id", "Run", link=True),
        Instant("at", "Made"),
        Month("month", "For", empty="A refund or deposit"),
        Integer("payments", source="payment_count"),
        Dollars("total"),
        Text("made_by", "By", source="made_by.name"),
    )

    def rows(self) -> QuerySet[PaymentRun]:
        return self.scope()


class PaymentRunPage(AboutPaymentRuns, DetailPage):
    title = "A payment run"
    intro = "Send its file to the bank only once."
    actions = (PaymentFile,)
    facts = (*PaymentRunList.columns[1:3], *PaymentRunList.columns[4:])
    tables = (
        Table(
            "payments",
            "Payments",
            (
                Text("payee", source="organisation.name"),
                Text("from_account", source=lambda payment: payment.get_bank_display()),
                Text("account_name"),
                Code("account_number"),
                Dollars("amount", source="cents"),
                Text("reference"),
            ),
            lambda page: page.object.payments.select_related("organisation"),
        ),
    )

    def back(self) -> tuple[str, str]:
        return PaymentRunList.title, PaymentRunList.url()
