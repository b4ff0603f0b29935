"""What a month's funds can pay out now."""

from datetime import date, datetime

from market.models import Organisation
from market.money import Cents
from settlement.calculation.funds import Bank, Fund
from settlement.calculation.items import Category
from settlement.calculation.scaling import scale_payments
from settlement.models.ledger import CASH, LCE
from settlement.queries.balances import Part, balance_cents, balances, bank_accounts, open_parts
from settlement.queries.drafts import funds_have_changed
from settlement.queries.runs import current_run, issued_runs


def funds_of(month: date) -> tuple[Fund, Fund]:
    return Fund(Bank.FTR, month), Fund(Bank.OPERATING, month)


def payouts(*, month: date, now: datetime) -> tuple[dict[Part, Cents], set[Organisation]]:
    """What each pro forma invoice that is due can be paid, and the payees that lack a bank account.

    A fund pays only from its own cash: participants first, and in proportion if it is short, then grid owners. A payee
    with no bank account waits. If the fund is short, so do those that share with it, or they would get its share.
    """
    accounts = bank_accounts()
    paid: dict[Part, Cents] = {}
    unbanked: set[Organisation] = set()
    for fund in funds_of(month):
        cash_cents = balance_cents(fund=fund, account=CASH)
        due = [p for p in open_parts(bank=fund.bank, month=month) if p.cents < 0 and p.document.payable_at <= now]
        owners = [part for part in due if part.document.bill.organisation.kind == Organisation.Kind.GRID_OWNER]
        for rank in ([part for part in due if part not in owners], owners):
            shares = scale_payments(owed={at: -part.cents for at, part in enumerate(rank)}, available_cents=cash_cents)
            cash_cents -= sum(shares.values())
            payable = {rank[at]: cents for at, cents in shares.items() if cents}
            waiting = {p for p in payable if p.category is Category.ORDINARY and p.organisation_id not in accounts}
            unbanked |= {part.document.bill.organisation for part in waiting}
            if not waiting or sum(shares.values()) == -sum(part.cents for part in rank):
                paid |= {part: cents for part, cents in payable.items() if part not in waiting}
    return paid, unbanked


def open_months() -> set[date]:
    """Those whose funds hold anything, or owe or are owed anything."""
    return {
        row["month"] for row in balances("month", "bank", "account", "document_id", account__in=["owing", "cash"])
    } - {None}


def payout_is_due(*, month: date, now: datetime) -> bool:
    """Whether the month's payers' deadline has passed, and there is something to rescale, top up or pay."""
    run = current_run(month=month)
    if run is None or not issued_runs().filter(month=month, version=1, due_at__lte=now).exists():
        return False
    lce_to_return = any(
        balance_cents(fund=fund, account=LCE) < 0 < balance_cents(fund=fund, account=CASH) for fund in funds_of(month)
    )
    return funds_have_changed(run=run, now=now) or lce_to_return or any(payouts(month=month, now=now))
