"""Money that payers send. The audit log is read outside the clearing manager, so it names no payer or amount."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import F
from django.urls import reverse

from market.audit import record
from market.calendar import trading_date
from market.errors import BadInput, Problem, Refusal
from market.formats import format_day
from market.models import Organisation, User
from market.money import Cents, format_dollars
from market.notices import notify
from market.roles import Role
from market.transactions import operation
from settlement.formats.bank_statement import Credit, find_payer, is_bank_id
from settlement.models import Document, Receipt
from settlement.operations.collecting import apply_credit, into_credit
from settlement.operations.deposits import require_positive
from settlement.operations.ledger import post
from settlement.queries.balances import payers


class Imported(NamedTuple):
    recorded: int
    already_recorded: int


@operation(Role.CLEARING_MANAGER)
def record_receipt(
    *, actor: User, now: datetime, organisation: Organisation, received_date: date, cents: Cents, reference: str
) -> Receipt:
    """The same payer, day and reference are the same receipt, so recording it again posts nothing."""
    require_positive(cents)
    if received_date > trading_date(now):
        raise Refusal("That day has not come yet.", field="received_date")
    live = Receipt.objects.filter(organisation=organisation, received_date=received_date, reversed_at=None)
    if same := live.filter(reference__iexact=reference).first():
        if same.cents != cents:
            raise Refusal(
                f"{same}, for {format_dollars(same.cents)}, has this payer, day and reference. "
                "If this is another payment, give it another reference.",
                field="reference",
            )
        return same
    if imported := live.filter(cents=cents, statement_key__isnull=False).first():
        raise Refusal(
            f"{imported}, which came from a bank statement, has this payer, day and amount. "
            "If this is another payment, import the statement that shows both."
        )
    receipt = _receive(actor, now, organisation, received_date=received_date, cents=cents, reference=reference)
    record(actor=actor, now=now, action="Recorded a receipt", subject=receipt)
    return receipt


@operation(Role.CLEARING_MANAGER)
def import_statement(*, actor: User, now: datetime, file: str, credits: Sequence[Credit]) -> Imported:
    """Record all of a statement's credits, or none. Those imported or typed in before are recognised."""
    by_id = payers().in_bulk()
    names = {name: payer.pk for payer in by_id.values() for name in (payer.code, payer.name)}
    numbers = dict(Document.objects.values_list("number", "bill__organisation"))
    known = {each.statement_key: each for each in Receipt.objects.filter(reversed_at=None, statement_key__isnull=False)}
    problems, new = [], []
    for credit in credits:
        try:
            if credit.received_date > trading_date(now):
                raise ValueError(f"{format_day(credit.received_date)} has not come yet")
            if credit.key not in known:
                new.append((credit, by_id[find_payer(credit, names=names, numbers=numbers)]))
            elif known[credit.key].cents != credit.cents:
                raise ValueError(f"this transaction is {known[credit.key]}, which has another amount")
        except ValueError as error:
            problems.append(Problem(file, str(error), row=credit.row))
    if problems:
        raise BadInput(problems)

    recorded, in_file = 0, {credit.key for credit in credits}
    for credit, payer in sorted(new, key=lambda pair: pair[0].received_date):
        # Reversed ones count too: a dishonoured credit stays on every later statement.
        twins = Receipt.objects.filter(organisation=payer, received_date=credit.received_date, cents=credit.cents)
        if twins.filter(statement_key=credit.key).exists():
            continue
        live_first = twins.order_by(F("reversed_at").asc(nulls_first=True), "id")
        receipt = next((twin for twin in live_first if _may_be(twin, credit, in_file=in_file)), None)
        if receipt is None:
            receipt = _receive(actor, now, payer, credit.received_date, credit.cents, credit.reference)
            recorded += 1
        receipt.statement_key = credit.key
        receipt.save()
    if new:
        record(actor=actor, now=now, action="Imported a bank statement", receipts=recorded)
    return Imported(recorded, len(credits) - recorded)


def _may_be(receipt: Receipt, credit: Credit, *, in_file: set[str]) -> bool:
    """Whether a receipt of the same payer, day and amount is this row, typed in or from another layout of statement."""
    if receipt.statement_key in in_file:
        return False
    return not (is_bank_id(credit.key) and is_bank_id(receipt.statement_key))


def _receive(
    actor: User, now: datetime, payer: Organisation, received_date: date, cents: Cents, reference: str
) -> Receipt:
    receipt = Receipt.objects.create(
        organisation=payer,
        received_date=received_date,
        cents=cents,
        reference=reference,
        recorded_by=actor,
        recorded_at=now,
    )
    post(now=now, description=f"{receipt}: {reference}", transfers=[into_credit(payer.pk, cents)], receipt=receipt)
    apply_credit(now=now, organisation_id=payer.pk)
    title = f"Your payment of {format_day(received_date)} is recorded"
    notify(to=[payer], now=now, kind="receipt.recorded", title=title, url=reverse("invoices"))
    return receipt
