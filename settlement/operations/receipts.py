"""Money that payers send. The audit log is read outside the clearing manager, so it names no payer or amount."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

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
from settlement.calculation.funds import Fund
from settlement.formats.bank_statement import Credit, find_payer, is_bank_id
from settlement.models import Document, Posting, Receipt
from settlement.models.ledger import CASH, SETTLEMENT, Account, Transfer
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
    receipt = _receive(actor, now, organisation, received_date=received_date, cents=cents, reference=reference)
    record(actor=actor, now=now, action="Recorded a receipt", subject=receipt)
    return receipt


@operation(Role.CLEARING_MANAGER)
def import_statement(*, actor: User, now: datetime, file: str, credits: Sequence[Credit]) -> Imported:
    """Record all of a statement's credits, or none. Those imported or typed in before are recognised."""
    by_id = payers().in_bulk()
    names = {name: payer.pk for payer in by_id.values() for name in (payer.code, payer.name)}
    numbers = dict(Document.objects.values_list("number", "bill__organisation"))
    live = Receipt.objects.filter(reversed_at=None)
    known = {each.statement_key: each for each in live.exclude(statement_key=None)}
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
        twins = live.filter(organisation=payer, received_date=credit.received_date, cents=credit.cents).order_by("id")
        receipt = next((twin for twin in twins if _may_be(twin, credit, in_file=in_file)), None)
        if receipt is None:
            receipt = _receive(actor, now, payer, credit.received_date, credit.cents, credit.reference)
            recorded += 1
        receipt.statement_key = credit.key
        receipt.save()
    if new:
        record(actor=actor, now=now, action="Imported a bank statement", receipts=recorded)
    return Imported(recorded, len(credits) - recorded)


@operation(Role.CLEARING_MANAGER)
def reverse_receipt(*, actor: User, now: datetime, receipt: Receipt, reason: str) -> None:
    """Undo a receipt that was mistaken or dishonoured, with a new entry. Its money must not have been paid out."""
    if receipt.reversed_at:
        raise Refusal("This receipt has already been reversed.")
    postings = Posting.objects.filter(entry__receipt=receipt)
    if postings.filter(account=SETTLEMENT.kind).exists():
        raise Refusal("Interest was invoiced on this receipt, so it cannot be reversed.")
    sums: Counter[tuple[Fund, Account]] = Counter()
    for posting in postings:
        sums[posting.fund, Account(posting.account, posting.organisation_id, posting.document_id)] += posting.cents
    transfers = [Transfer(fund, CASH, account, cents) for (fund, account), cents in sums.items() if account != CASH]
    try:
        post(now=now, description=f"{receipt} reversed: {reason}", transfers=transfers, receipt=receipt)
    except Refusal as refusal:
        raise Refusal("This receipt's money has been used or paid out, so it cannot be reversed.") from refusal
    receipt.reversed_at = now
    receipt.save()
    apply_credit(now=now, organisation_id=receipt.organisation_id, paid_date=trading_date(now))
    record(actor=actor, now=now, action="Reversed a receipt", subject=receipt)
    title = f"Your payment of {format_day(receipt.received_date)} has been reversed"
    notify(to=[receipt.organisation], now=now, kind="receipt.reversed", title=title, body=reason)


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
    apply_credit(now=now, organisation_id=payer.pk, paid_date=received_date, receipt=receipt)
    title = f"Your payment of {format_day(received_date)} is recorded"
    notify(to=[payer], now=now, kind="receipt.recorded", title=title, url=reverse("invoices"))
    return receipt
