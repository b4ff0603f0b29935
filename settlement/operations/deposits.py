"""Cash that participants lodge as security. It is kept apart from the FTR account (clause 14.43A(2)(c))."""

from datetime import datetime

from market.errors import Refusal
from market.models import Organisation, User
from market.money import Cents
from market.transactions import step
from settlement.calculation.funds import DEPOSITS
from settlement.models import PaymentRun
from settlement.models.ledger import CASH, Transfer, held_for
from settlement.operations.ledger import post
from settlement.operations.sending import send_back


def into_deposit(participant_id: int, cents: Cents) -> Transfer:
    return Transfer(DEPOSITS, CASH, held_for(participant_id), cents)


def require_positive(cents: Cents) -> None:
    if cents <= 0:
        raise Refusal("The amount must be more than zero.", field="amount")


@step
def lodge_cash(*, now: datetime, participant: Organisation, cents: Cents, reference: str) -> None:
    require_positive(cents)
    post(now=now, description=f"Cash deposit lodged: {reference}", transfers=[into_deposit(participant.pk, cents)])


@step
def release_cash(*, actor: User, now: datetime, participant: Organisation, cents: Cents, reference: str) -> PaymentRun:
    require_positive(cents)
    return send_back(actor=actor, now=now, payee=participant, fund=DEPOSITS, cents=cents, reference=reference)


@step
def reverse_cash(*, now: datetime, participant: Organisation, cents: Cents, reason: str) -> None:
    """Take out what never arrived, so no payment is made."""
    require_positive(cents)
    post(now=now, description=f"Cash deposit reversed: {reason}", transfers=[into_deposit(participant.pk, -cents)])
