"""Applying money to invoices. A payer has no say in which it pays (clause 14.37(2))."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from itertools import groupby

from market.calendar import trading_date
from market.formats import format_day
from market.money import Cents, format_dollars
from market.transactions import step
from settlement.calculation.arrears import interest_cents, split_payment
from settlement.calculation.funds import GENERAL, Bank
from settlement.calculation.items import BillKey, Category, Item, ItemKind
from settlement.models import Receipt
from settlement.models.ledger import CASH, Transfer, held_for
from settlement.operations.documents import issue_document, store_bill
from settlement.operations.ledger import post
from settlement.queries.balances import Part, unapplied_receipts, unpaid_parts
from settlement.queries.inputs import interest_rates, timetable


def into_credit(organisation_id: int, cents: Cents) -> Transfer:
    """Money arrives in the operating account, and is held for its payer until it is applied."""
    return Transfer(GENERAL, CASH, held_for(organisation_id), cents)


@step
def apply_credit(*, now: datetime, organisation_id: int) -> None:
    """Pay an organisation's invoices from what is held for it, and then any interest that this has brought due.

    Each receipt's money counts as paid on the day that it arrived, however long it has waited.
    """
    for receipt, cents in unapplied_receipts(organisation_id=organisation_id):
        while cents and (parts := unpaid_parts(organisation=organisation_id)):
            cents -= pay_invoices(now=now, parts=parts, cents=cents, paid_date=receipt.received_date, receipt=receipt)


@step
def pay_invoices(
    *, now: datetime, parts: Sequence[Part], cents: Cents, paid_date: date, receipt: Receipt | None = None
) -> Cents:
    """Apply up to `cents` of a payer's credit to its `parts`, an invoice at a time. Returns how much was applied.

    Each part's share is transferred to its own fund (clauses 14.37(3) and 13.249(6)).
    """
    paid: dict[Part, Cents] = {}
    for document, group in groupby(parts, key=lambda part: part.document):
        by_fund = {part.fund: part for part in group}
        unpaid = {fund: part.cents for fund, part in by_fund.items()}
        shares = split_payment(paid_cents=cents - sum(paid.values()), unpaid=unpaid)
        transfers = [into_credit(document.bill.organisation_id, -sum(shares.values()))]
        transfers += [Transfer(fund, CASH, document.account, share) for fund, share in shares.items()]
        post(now=now, description=f"Payment applied to {document.number}", transfers=transfers, receipt=receipt)
        paid |= {by_fund[fund]: share for fund, share in shares.items() if share}
    _invoice_interest(now=now, paid=paid, paid_date=paid_date, receipt=receipt)
    return sum(paid.values())


def _invoice_interest(*, now: datetime, paid: dict[Part, Cents], paid_date: date, receipt: Receipt | None) -> None:
    """Interest is invoiced when a late FTR amount is paid, and belongs to the same month (clause 14.51A)."""
    rates = interest_rates()
    bills: dict[tuple[int, date], list[Item]] = defaultdict(list)
    for part, cents in paid.items():
        if part.fund.bank is not Bank.FTR or part.fund.month is None or part.category is Category.INTEREST:
            continue
        due_date = trading_date(part.document.due_at)
        if owed := -interest_cents(cents=cents, due_date=due_date, paid_date=paid_date, rates=rates):
            note = (
                f"{format_dollars(cents)} of {part.document.number}, due on {format_day(due_date)} "
                f"and paid on {format_day(paid_date)}"
            )
            item = Item(ItemKind.INTEREST, part.organisation_id, part.fund, owed, note=note, settled_cents=owed)
            bills[part.organisation_id, part.fund.month].append(item)
    for (organisation_id, month), items in bills.items():
        key = BillKey(organisation_id, Category.INTEREST, is_invoice=True)
        issue_document(
            now=now,
            bill=store_bill(run=None, month=month, key=key, items=items, value_ids={}),
            due_date=timetable(month=month).after_notice(issue_date=trading_date(now)),
            purpose="Interest on a late payment",
            note="",
            receipt=receipt,
        )
