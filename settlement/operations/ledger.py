"""The one way that money is recorded."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import Max

from market.errors import Refusal
from market.money import format_dollars
from market.transactions import step
from settlement.models import Entry, PaymentRun, Posting, Receipt
from settlement.models.ledger import Transfer
from settlement.queries.balances import balance_cents

# The sign that these accounts' balances must keep.
NEVER_OVERDRAWN: dict[str, int] = {Posting.Kind.CASH: 1, Posting.Kind.SET_ASIDE: 1, Posting.Kind.HELD: -1}


@step
def post(
    *,
    now: datetime,
    description: str,
    transfers: Iterable[Transfer],
    receipt: Receipt | None = None,
    payment_run: PaymentRun | None = None,
) -> None:
    """Make one entry, unless no money moves. It is refused if it overdraws a fund, or what is held for someone."""
    legs = [
        (transfer.fund, account, cents)
        for transfer in transfers
        for account, cents in ((transfer.debit, transfer.cents), (transfer.credit, -transfer.cents))
        if cents
    ]
    if not legs:
        return
    number = Entry.objects.aggregate(last=Max("number", default=0))["last"] + 1
    Posting.objects.bulk_create(
        Posting(
            entry_id=number,
            bank=fund.bank,
            month=fund.month,
            account=account.kind,
            organisation_id=account.organisation_id,
            document_id=account.document_id,
            cents=cents,
        )
        for fund, account, cents in legs
    )
    Entry.objects.create(number=number, at=now, description=description, receipt=receipt, payment_run=payment_run)
    for fund, account in {leg[:2] for leg in legs if leg[2] * NEVER_OVERDRAWN.get(leg[1].kind, 0) < 0}:
        if (left := balance_cents(fund=fund, account=account) * NEVER_OVERDRAWN[account.kind]) < 0:
            raise Refusal(f"{fund.bank.label}: that is {format_dollars(-left)} more than there is to draw on.")
