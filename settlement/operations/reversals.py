"""Undoing a receipt that was mistaken or dishonoured. Nothing is erased: new entries and documents cancel the old."""

from collections import Counter
from datetime import datetime

from market.audit import record
from market.errors import Refusal
from market.formats import format_day
from market.models import User
from market.notices import notify
from market.roles import Role
from market.transactions import operation
from settlement.calculation.funds import Bank, Fund
from settlement.calculation.items import BillKey, Category, Item, ItemKind
from settlement.models import Document, Posting, Receipt
from settlement.models.ledger import CASH, SETTLEMENT, Account, Transfer
from settlement.operations.collecting import apply_credit
from settlement.operations.documents import issue_document, store_bill
from settlement.operations.ledger import post
from settlement.queries.balances import balance_cents


@operation(Role.CLEARING_MANAGER)
def reverse_receipt(*, actor: User, now: datetime, receipt: Receipt, reason: str) -> None:
    """Its money must not have been paid out. Any interest that it brought due is cancelled."""
    if receipt.reversed_at:
        raise Refusal("This receipt has already been reversed.")
    postings = Posting.objects.filter(entry__receipt=receipt)
    interest = postings.filter(entry__postings__account=SETTLEMENT.kind)  # the entries that issued its invoices
    sums: Counter[tuple[Fund, Account]] = Counter()
    for posting in postings.exclude(pk__in=interest.values("pk")):
        sums[posting.fund, Account(posting.account, posting.organisation_id, posting.document_id)] += posting.cents
    transfers = [Transfer(fund, CASH, account, cents) for (fund, account), cents in sums.items() if account != CASH]
    try:
        post(now=now, description=f"{receipt} reversed: {reason}", transfers=transfers, receipt=receipt)
    except Refusal as refusal:
        raise Refusal("This receipt's money has been used or paid out, so it cannot be reversed.") from refusal
    for invoice in Document.objects.filter(pk__in=interest.values("document")).order_by("id"):
        _cancel_interest(invoice, now=now)
    receipt.reversed_at = now
    receipt.save()
    apply_credit(now=now, organisation_id=receipt.organisation_id)
    record(actor=actor, now=now, action="Reversed a receipt", subject=receipt)
    title = f"Your payment of {format_day(receipt.received_date)} has been reversed"
    notify(to=[receipt.organisation], now=now, kind="receipt.reversed", title=title, body=reason)


def _cancel_interest(invoice: Document, *, now: datetime) -> None:
    payer_id, fund, cents = invoice.bill.organisation_id, Fund(Bank.FTR, invoice.bill.month), -invoice.bill.total_cents
    if balance_cents(fund=fund, account=invoice.account) != cents:
        raise Refusal(
            f"The interest on this receipt, {invoice.number}, has since been paid. Reverse that receipt first."
        )
    item = Item(ItemKind.INTEREST, payer_id, fund, cents, note=f"{invoice.number} cancelled", settled_cents=cents)
    key = BillKey(payer_id, Category.INTEREST, is_invoice=False)
    credit = issue_document(
        now=now,
        bill=store_bill(run=None, month=invoice.bill.month, key=key, items=[item], value_ids={}),
        due_date=None,
        purpose="Interest cancelled, as its receipt was reversed",
        note="",
    )
    transfer = Transfer(fund, credit.account, invoice.account, cents)
    post(now=now, description=f"{credit.number} set off against {invoice.number}", transfers=[transfer])
