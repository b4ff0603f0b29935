"""Storing bills, and issuing them as numbered documents."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime

from django.db.models import F, Sum

from market.calendar import instant
from market.formats import format_instant
from market.models import Organisation
from market.notices import notify
from market.products import Product
from market.queries import office_holder
from market.roles import Role
from market.transactions import step
from settlement.calculation.funds import Bank, Fund
from settlement.calculation.items import BillKey, Category, Item
from settlement.models import Bill, Document, Line, Receipt, Run
from settlement.models.ledger import SETTLEMENT, Transfer
from settlement.operations.ledger import post
from settlement.queries.balances import Part, bank_accounts, open_parts
from settlement.queries.inputs import timetable

LINES_AT_ONCE = 2000


@step
def store_bill(
    *, run: Run | None, month: date, key: BillKey, items: Sequence[Item], value_ids: Mapping[Product | None, int]
) -> Bill:
    bill = Bill.objects.create(
        run=run,
        month=month,
        total_cents=sum(item.amount_cents for item in items),
        has_news=run is None or run.version == 1 or any(item.amount_cents for item in items),
        **key._asdict(),
    )
    for start in range(0, len(items), LINES_AT_ONCE):
        Line.objects.bulk_create(_line(bill, item, value_ids) for item in items[start : start + LINES_AT_ONCE])
    return bill


@step
def issue_document(
    *, now: datetime, bill: Bill, due_date: date | None, purpose: str, note: str, receipt: Receipt | None = None
) -> Document:
    """Number a bill and post what it says is owed. A pro forma invoice with no `due_date` is payable at once."""
    issuer, terms = office_holder(Role.CLEARING_MANAGER), timetable(month=bill.month).terms
    payable_at = due_at = instant(due_date, terms.payers_time) if due_date else now
    if due_date and not bill.is_invoice:
        due_at = instant(due_date, terms.payees_time)
    count = Document.objects.filter(bill__is_invoice=bill.is_invoice).count()
    number = f"{'INV' if bill.is_invoice else 'PF'}-{count + 1:06}"
    document = Document.objects.create(
        bill=bill,
        number=number,
        issued_at=now,
        payable_at=payable_at,
        due_at=due_at,
        issuer=f"{issuer.name}\n{issuer.address}".strip(),
        recipient=f"{bill.organisation.name}\n{bill.organisation.address}".strip(),
        purpose=purpose,
        note=f"{note} {_how_it_is_paid(bill, number=number, issuer=issuer)} FTR amounts carry no GST.".strip(),
    )
    parts = bill.lines.values_list("bank", "month").annotate(sum=Sum(F("previous_cents") - F("settled_cents")))
    transfers = [
        Transfer(Fund(Bank(bank), month), document.account, SETTLEMENT, cents)
        for bank, month, cents in parts.order_by("bank", "month")
    ]
    post(now=now, description=f"{document} issued", transfers=transfers, receipt=receipt)
    notify(
        to=[bill.organisation],
        now=now,
        kind="invoice.issued",
        title=f"{document} is issued",
        body=f"{purpose}. Whatever is outstanding on it is due on {format_instant(due_at)}.",
        url=document.get_absolute_url(),
    )
    return document


@step
def set_off(*, now: datetime, month: date) -> None:
    """Cancel what an organisation owes a fund against what the same fund owes it, the latest documents first."""
    accounts: dict[tuple[int, Category, Fund], list[Part]] = defaultdict(list)
    for part in sorted(open_parts(month=month), key=lambda part: -part.document.pk):
        accounts[part.organisation_id, part.category, part.fund].append(part)
    transfers = [transfer for parts in accounts.values() for transfer in _set_offs(parts)]
    post(now=now, description="Set off between versions of the month", transfers=transfers)


def _set_offs(parts: list[Part]) -> Iterator[Transfer]:
    left = {part: abs(part.cents) for part in parts}
    for debt in (part for part in parts if part.cents > 0):
        for credit in (part for part in parts if part.cents < 0):
            cents = min(left[debt], left[credit])
            left[debt] -= cents
            left[credit] -= cents
            yield Transfer(debt.fund, credit.document.account, debt.document.account, cents)


def _how_it_is_paid(bill: Bill, *, number: str, issuer: Organisation) -> str:
    if bill.is_invoice:
        account = bank_accounts().get(issuer.pk)
        payee = f"{account.name}, {account.number}" if account else "the clearing manager"
        is_later = bill.run and bill.run.version > 1
        what = "what is left after set-off against earlier versions" if is_later else "this invoice"
        late = "" if bill.category == Category.INTEREST else " Interest runs daily on FTR amounts that are late."
        return f"Pay {what} to {payee}, quoting {number}.{late}"
    if bill.category == Category.INTEREST:
        return "It is set off against that invoice, so no money moves."
    if bill.category == Category.TAKEN_GAIN:
        return "It goes to pay your unpaid invoices, and any excess to your cash deposit (clause 14.58(4))."
    return "It is paid as far as the month's payers have paid."


def _line(bill: Bill, item: Item, value_ids: Mapping[Product | None, int]) -> Line:
    return Line(
        bill_id=bill.pk,
        kind=item.kind.value,
        bank=item.fund.bank.value,
        month=item.fund.month,  # type: ignore[misc]
        ftr_id=item.ftr_id,
        assignment_id=item.assignment_id,
        value_id=value_ids.get(item.product),
        note=item.note,
        lots=item.lots,
        hedge_value_cents=item.hedge_value_cents,
        cost_cents=item.cost_cents,
        net_cents=item.net_cents,
        settled_cents=item.settled_cents,
        previous_cents=item.previous_cents,
    )
