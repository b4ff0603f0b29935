"""Money recovered from a defaulter (clauses 14.58 and 14.62A)."""

from datetime import datetime
from typing import NamedTuple

from market.calendar import trading_date
from market.models import Organisation
from market.money import Cents
from market.transactions import step
from settlement.calculation.arrears import split_recovery
from settlement.calculation.funds import GENERAL, Bank
from settlement.models.ledger import CASH, SETTLEMENT, Transfer
from settlement.operations.collecting import into_credit, pay_invoices
from settlement.operations.deposits import into_deposit, require_positive
from settlement.operations.ledger import post
from settlement.queries.balances import unpaid_parts


class Recovery(NamedTuple):
    ftr_cents: Cents  # to the FTR account, interest included
    other_cents: Cents  # to other amounts on its invoices, and then to `outside_cents`
    excess_cents: Cents  # to its cash deposit
    outside_cents: Cents  # the part of `other_cents` that pays `other_owing_cents`


@step
def recover(
    *,
    now: datetime,
    participant: Organisation,
    cents: Cents,
    reference: str,
    from_deposit: bool = False,
    other_owing_cents: Cents = 0,
) -> Recovery:
    """Share a recovery between a defaulter's FTR invoices and its other debts, in proportion.

    `other_owing_cents` is what it owes under the Code besides its invoices here. An excess waits in its cash deposit
    until the default is closed, because a later month may lose.
    """
    require_positive(cents)
    drawn = [into_deposit(participant.pk, -cents)] if from_deposit else []
    post(now=now, description=f"Recovered: {reference}", transfers=[*drawn, into_credit(participant.pk, cents)])
    today, parts = trading_date(now), unpaid_parts(organisation=participant)
    ftr_parts = [part for part in parts if part.fund.bank is Bank.FTR]
    other_parts = [part for part in parts if part.fund.bank is not Bank.FTR]
    ftr_cents, other_cents = split_recovery(
        recovered_cents=cents,
        ftr_owing_cents=sum(part.cents for part in ftr_parts),
        other_owing_cents=sum(part.cents for part in other_parts) + other_owing_cents,
    )
    pay_invoices(now=now, parts=ftr_parts, cents=ftr_cents, paid_date=today)
    outside_cents = other_cents - pay_invoices(now=now, parts=other_parts, cents=other_cents, paid_date=today)
    if left_cents := cents - ftr_cents - other_cents:
        interest = unpaid_parts(organisation=participant)
        ftr_cents += pay_invoices(now=now, parts=interest, cents=left_cents, paid_date=today)
    excess_cents = cents - ftr_cents - other_cents
    post(
        now=now,
        description=f"The rest of a recovery: {reference}",
        transfers=[
            into_credit(participant.pk, -outside_cents - excess_cents),
            Transfer(GENERAL, CASH, SETTLEMENT, outside_cents),
            into_deposit(participant.pk, excess_cents),
        ],
    )
    return Recovery(ftr_cents, other_cents, excess_cents, outside_cents)
