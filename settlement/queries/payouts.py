"""What a month's funds can pay out now."""

from collections import Counter
from datetime import date, datetime
from typing import NamedTuple

from market.models import Organisation
from market.money import Cents
from settlement.calculation.funds import Bank, Fund
from settlement.calculation.items import Category
from settlement.calculation.scaling import scale_payments
from settlement.models import Posting
from settlement.models.ledger import AT_THE_BANK, CASH, LCE
from settlement.queries.balances import Part, balance_cents, balances, bank_accounts, open_parts
from settlement.queries.drafts import funds_have_changed
from settlement.queries.runs import current_run, issued_runs


class Payouts(NamedTuple):
    paid: dict[Part, Cents]
    waiting: dict[Part, Cents]  # the shares of payees with no bank account, which are set aside

    @property
    def unbanked(self) -> str:
        return ", ".join(sorted({str(part.document.bill.organisation) for part in self.waiting}))


def funds_of(month: date) -> tuple[Fund, Fund]:
    return Fund(Bank.FTR, month), Fund(Bank.OPERATING, month)


def payouts(*, month: date, now: datetime) -> Payouts:
    """What each pro forma invoice that is due can be paid.

    A fund pays only from its own cash: participants first, and in proportion if it is short, then grid owners. What was
    set aside for a payee stays its own, for as long as it is owed that much.
    """
    accounts, unclaimed = bank_accounts(), set_aside_cents(month=month)
    found = Payouts({}, {})
    for fund in funds_of(month):
        due = [p for p in open_parts(bank=fund.bank, month=month) if p.cents < 0 and p.document.payable_at <= now]
        allotted = dict.fromkeys(due, 0)
        for part in (part for part in due if part.category is Category.ORDINARY):
            allotted[part] = min(-part.cents, unclaimed[fund, part.organisation_id])
            unclaimed[fund, part.organisation_id] -= allotted[part]
        cash_cents = balance_cents(fund=fund, account=CASH) + sum(c for key, c in unclaimed.items() if key[0] == fund)
        owners = [part for part in due if part.document.bill.organisation.kind == Organisation.Kind.GRID_OWNER]
        for rank in ([part for part in due if part not in owners], owners):
            owed = {at: -part.cents - allotted[part] for at, part in enumerate(rank)}
            for at, cents in scale_payments(owed=owed, available_cents=cash_cents).items():
                allotted[rank[at]] += cents
                cash_cents -= cents
        for part in (part for part in due if allotted[part]):
            must_wait = part.category is Category.ORDINARY and part.organisation_id not in accounts
            (found.waiting if must_wait else found.paid)[part] = allotted[part]
    return found


def set_aside_cents(*, month: date) -> Counter[tuple[Fund, int]]:
    """By fund and payee."""
    rows = balances("bank", "organisation_id", account=Posting.Kind.SET_ASIDE, month=month)
    return Counter({(Fund(Bank(row["bank"]), month), row["organisation_id"]): row["balance_cents"] for row in rows})


def open_months() -> set[date]:
    """Those whose funds hold anything, or owe or are owed anything."""
    kinds = [*AT_THE_BANK, Posting.Kind.OWING]
    return {row["month"] for row in balances("month", "bank", "account", "document_id", account__in=kinds)} - {None}


def payout_is_due(*, month: date, now: datetime) -> bool:
    """Whether the month's payers' deadline has passed, and there is something to rescale, top up or pay."""
    run = current_run(month=month)
    if run is None or not issued_runs().filter(month=month, version=1, due_at__lte=now).exists():
        return False
    lce_to_return = any(
        balance_cents(fund=fund, account=LCE) < 0 < balance_cents(fund=fund, account=CASH) for fund in funds_of(month)
    )
    is_owed = any(payouts(month=month, now=now)) or any(set_aside_cents(month=month))
    return is_owed or lce_to_return or funds_have_changed(run=run, now=now)
