"""Paying out (clauses 14.47A(3), 14.48A and 14.51A). A month pays only from what it has collected."""

from collections import defaultdict
from datetime import date, datetime

from django.urls import reverse

from market.audit import record
from market.errors import Refusal
from market.formats import format_instant, format_month
from market.models import Organisation, User
from market.money import Cents
from market.notices import notify
from market.roles import Role
from market.transactions import operation
from settlement.calculation.funds import GENERAL, Bank
from settlement.calculation.items import Category
from settlement.models import Entry, PaymentRun
from settlement.models.ledger import CASH, Transfer, set_aside_for
from settlement.operations.ledger import post
from settlement.operations.recoveries import recover
from settlement.operations.runs import published_figures
from settlement.operations.sending import add_payment, send_back
from settlement.operations.versions import move_lce, put_into_effect, store_run
from settlement.queries.balances import Part, credit_cents
from settlement.queries.drafts import rescale
from settlement.queries.payouts import payouts, set_aside_cents
from settlement.queries.runs import issued_runs


@operation(Role.CLEARING_MANAGER)
def pay_month(*, actor: User, now: datetime, month: date) -> PaymentRun | None:
    """Rescale or top up the month to what payers have paid by now, and pay whatever is due and in hand.

    Returns None if something was done, but no money goes to a bank account. Call it again as more money arrives.
    """
    versions = list(issued_runs().filter(month=month).order_by("version"))
    if not versions:
        raise Refusal(f"The invoices for {format_month(month)} have not been issued.")
    if (due_at := versions[0].due_at) and now < due_at:
        raise Refusal(f"Payers have until {format_instant(due_at)}, so nothing is paid out before then.")
    entries, run = Entry.objects.count(), versions[-1]
    if draft := rescale(run=run, now=now):
        run = store_run(actor=actor, now=now, draft=draft)
        put_into_effect(actor=actor, now=now, run=run)
    move_lce(now=now, month=month)

    paid, waiting = found = payouts(month=month, now=now)
    _set_aside(now, month, waiting)
    gains = {part: cents for part, cents in paid.items() if part.category is not Category.ORDINARY}
    payment_run = _pay(actor, now, month, {part: cents for part, cents in paid.items() if part not in gains})
    for part, cents in gains.items():
        post(now=now, description=f"{part.document} applied to the default", transfers=[_paying(part, cents)])
        recover(now=now, participant=part.document.bill.organisation, cents=cents, reference=part.document.number)
    if draft is None and Entry.objects.count() == entries:
        why = "nothing that is due has been collected"
        if waiting:
            why = f"there is no approved bank account for {found.unbanked}"
        raise Refusal(f"Nothing can be paid out for {format_month(month)}: {why}.")
    record(actor=actor, now=now, action="Paid out a month", subject=run, **published_figures(run))
    return payment_run


@operation(Role.CLEARING_MANAGER)
def refund_credit(*, actor: User, now: datetime, organisation: Organisation) -> PaymentRun:
    """Return what an organisation has overpaid. Left alone, it goes towards its next invoice."""
    if not (cents := credit_cents(organisation_id=organisation.pk)):
        raise Refusal(f"Nothing is held for {organisation}.")
    reference = "Overpayment refunded"
    run = send_back(actor=actor, now=now, payee=organisation, fund=GENERAL, cents=cents, reference=reference)
    record(actor=actor, now=now, action="Refunded an overpayment", subject=run)
    return run


def _pay(actor: User, now: datetime, month: date, paid: dict[Part, Cents]) -> PaymentRun | None:
    if not paid:
        return None
    run = PaymentRun.objects.create(month=month, made_by=actor, at=now)
    post(
        now=now, description=str(run), transfers=[_paying(part, cents) for part, cents in paid.items()], payment_run=run
    )
    payees: dict[tuple[Organisation, Bank], list[Part]] = defaultdict(list)
    for part in paid:
        payees[part.document.bill.organisation, part.fund.bank].append(part)
    for (payee, bank), parts in payees.items():
        numbers = " ".join(part.document.number for part in parts)
        add_payment(run=run, payee=payee, bank=bank, cents=sum(paid[part] for part in parts), reference=numbers)
    title = f"A payment for {format_month(month)} is on its way to you"
    notify(to=[payee for payee, _ in payees], now=now, kind="payment.made", title=title, url=reverse("invoices"))
    return run


def _paying(part: Part, cents: Cents) -> Transfer:
    return Transfer(part.fund, part.document.account, CASH, cents)


def _set_aside(now: datetime, month: date, waiting: dict[Part, Cents]) -> None:
    """Keep exactly the waiting shares out of the funds' cash, so that nobody else is paid with them."""
    spare = set_aside_cents(month=month)
    for part, cents in waiting.items():
        spare[part.fund, part.organisation_id] -= cents
    transfers = [Transfer(fund, CASH, set_aside_for(payee_id), cents) for (fund, payee_id), cents in spare.items()]
    post(now=now, description="A change in what is set aside for payees with no bank account", transfers=transfers)
