"""Money that leaves for an organisation's approved bank account, by a payment file (clause 14.48A(1))."""

from datetime import datetime

from market.errors import Refusal
from market.models import Organisation, User
from market.money import Cents
from market.transactions import step
from settlement.calculation.funds import Bank, Fund
from settlement.models import Payment, PaymentRun
from settlement.models.ledger import CASH, Transfer, held_for
from settlement.operations.ledger import post
from settlement.queries.balances import bank_accounts


@step
def add_payment(*, run: PaymentRun, payee: Organisation, bank: Bank, cents: Cents, reference: str) -> None:
    if (account := bank_accounts().get(payee.pk)) is None:
        raise Refusal(f"There is no approved bank account for {payee}. Add one under Invoices, then Bank accounts.")
    Payment.objects.create(
        run=run,
        organisation=payee,
        bank=bank,
        account_name=account.name,
        account_number=account.number,
        cents=cents,
        reference=reference,
    )


@step
def send_back(
    *, actor: User, now: datetime, payee: Organisation, fund: Fund, cents: Cents, reference: str
) -> PaymentRun:
    """Return money that a fund holds for an organisation, in a payment run of its own."""
    run = PaymentRun.objects.create(made_by=actor, at=now)
    add_payment(run=run, payee=payee, bank=fund.bank, cents=cents, reference=reference)
    transfer = Transfer(fund, held_for(payee.pk), CASH, cents)
    post(now=now, description=f"{run}: {reference}", transfers=[transfer], payment_run=run)
    return run
