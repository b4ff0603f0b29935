from collections.abc import Iterator
from datetime import datetime, time

from django.urls import reverse

from market.calendar import instant
from market.formats import format_month
from market.hooks import Duty, duties
from market.models import User
from market.money import format_dollars
from market.roles import Role
from settlement.models import BankAccount, BipoleOutage, Document, InterestRate, Proportion, Run
from settlement.queries import balances, inputs, payouts, runs

END_OF_DAY = time(17)


@duties
def settle_months(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.CLEARING_MANAGER):
        return
    drafts = {run.month: run for run in Run.objects.filter(state=Run.State.DRAFT)}
    for month in sorted({*runs.months_to_settle(now=now), *drafts}):
        draft = drafts.get(month)
        is_first = draft is None or draft.version == 1
        due_at = instant(inputs.timetable(month=month).invoice_date(month), END_OF_DAY) if is_first else None
        if draft is None:
            yield Duty(f"Draft the settlement of {format_month(month)}", reverse("settle-month", args=[month]), due_at)
        elif draft.drafted_by_id != user.pk:
            yield Duty(f"Inspect and issue: {draft}", draft.get_absolute_url(), due_at)
    for run in runs.current_runs().exclude(month__in=drafts).select_related("valuation").defer("valuation__snapshot"):
        if changes := list(runs.changes_since(run)):
            url = reverse("settle-month", args=[run.month])
            yield Duty(f"Wash up {format_month(run.month)}", url, note=f"Changed: {', '.join(changes)}.")


@duties
def move_money(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.CLEARING_MANAGER):
        return
    for month in sorted(payouts.open_months()):
        if payouts.payout_is_due(month=month, now=now):
            waiting = [part.document.due_at for part in balances.open_parts(month=month) if part.cents < 0]
            yield Duty(f"Pay out {format_month(month)}", reverse("pay-month", args=[month]), min(waiting, default=None))
    if overdue := list(balances.overdue_invoices(now=now)):
        url, note = (
            f"{reverse('invoices')}?status=overdue",
            ", ".join(sorted({str(d.bill.organisation) for d in overdue})),
        )
        yield Duty("Record the receipts for overdue invoices, or chase them", url, overdue[0].due_at, note)
    if Document.objects.exists() and not InterestRate.objects.exists():
        yield Duty("Enter the interest rate for late payments", reverse("set-interest-rate"))
    pending = BankAccount.objects.filter(state=BankAccount.State.PENDING).exclude(proposed_by=user)
    for account in pending.select_related("organisation"):
        url = reverse("approve-bank-account", args=[account.pk])
        yield Duty(f"Check the new bank account of {account.organisation}", url)


@duties
def pay_and_be_paid(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.PARTICIPANT, Role.GRID_OWNER):
        return
    for invoice in balances.documents_for(user).filter(unpaid_cents__gt=0):  # type: ignore[misc]
        left = format_dollars(invoice.unpaid_cents)  # type: ignore[attr-defined]
        yield Duty(f"Pay {left} on invoice {invoice.number}", invoice.get_absolute_url(), invoice.due_at)
    if user.has_role(Role.SIGNATORY, Role.GRID_OWNER) and not _has_given_an_account(user):
        yield Duty("Give the bank account that you are paid into", reverse("propose-bank-account"))


@duties
def say_where_to_pay(user: User, now: datetime) -> Iterator[Duty]:
    if user.has_role(Role.CLEARING_MANAGER) and not _has_given_an_account(user):
        url = f"{reverse('propose-bank-account')}?organisation={user.organisation.code}"
        yield Duty("Give the bank account that payers pay into", url, note="Invoices cannot name it until you do.")


@duties
def inform_the_clearing_manager(user: User, now: datetime) -> Iterator[Duty]:
    if user.has_role(Role.AUTHORITY) and inputs.grid_owners().count() > 1 and not Proportion.objects.exists():
        yield Duty("Advise the grid owners' proportions", reverse("advise-proportions"))
    if user.has_role(Role.GRID_OWNER):
        for outage in BipoleOutage.objects.filter(is_cancelled=False, actual_end_at=None, planned_end_at__lte=now):
            yield Duty(f"Record the actual times: {outage}", reverse("record-bipole-outage", args=[outage.pk]))


def _has_given_an_account(user: User) -> bool:
    return BankAccount.objects.filter(organisation=user.organisation_id, state__in=["pending", "approved"]).exists()
