"""Months that came with an imported register, and that the system before this one has already settled."""

from datetime import date, datetime

from market.audit import record
from market.errors import Refusal
from market.formats import format_month
from market.models import User
from market.notices import notify
from market.roles import Role
from market.transactions import operation
from register.operations.settling import mark_settled
from register.queries import is_settled
from register.queries.holdings import was_imported_after_its_end
from settlement.models import Run


@operation(Role.CLEARING_MANAGER)
def close_settled_elsewhere(*, actor: User, now: datetime, month: date, reason: str) -> None:
    """Its holdings stay in the register, but need no security and are never invoiced."""
    name = format_month(month)
    if is_settled(month=month):
        raise Refusal(f"{name} is already settled.")
    if not was_imported_after_its_end(month=month):
        raise Refusal(f"Only a month whose FTRs were all imported after it ended can be closed. Settle {name} here.")
    if Run.objects.filter(month=month, state=Run.State.DRAFT).exists():
        raise Refusal(f"Discard the draft settlement of {name} first.")
    mark_settled(month=month, now=now)
    record(actor=actor, now=now, action="Closed a month that was settled elsewhere", subject=name, reason=reason)
    title = f"The FTRs of {name} were settled before this market took them over"
    notify(to=[Role.PUBLIC], now=now, kind="settlement.closed", title=title, body=reason)
