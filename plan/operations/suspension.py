"""The Authority's direction to suspend the allocation of FTRs (clause 13.255), and its end."""

from datetime import datetime

from market.audit import record
from market.errors import Refusal
from market.models import User
from market.notices import notify
from market.roles import Role
from market.transactions import operation
from plan.models import Suspension
from plan.operations.common import require_words


@operation(Role.AUTHORITY)
def suspend_allocation(*, actor: User, now: datetime, reason: str) -> Suspension:
    """Auctions stop. FTRs already held are still assigned and settled."""
    require_words(reason, field="reason")
    last = Suspension.objects.first()
    if last and last.resumed_at is None:
        raise Refusal("The allocation of FTRs is already suspended.")
    # The clock was read before the lock was taken, so another request may have overtaken this one.
    since = max(now, last.resumed_at) if last and last.resumed_at else now
    suspension = Suspension.objects.create(suspended_at=since, reason=reason)
    _announce(actor=actor, now=now, suspension=suspension, event="suspended", reason=reason)
    return suspension


@operation(Role.AUTHORITY)
def resume_allocation(*, actor: User, now: datetime, reason: str) -> Suspension:
    require_words(reason, field="reason")
    suspension = Suspension.objects.filter(resumed_at=None).first()
    if suspension is None:
        raise Refusal("The allocation of FTRs is not suspended.")
    suspension.resumed_at, suspension.resumption_reason = max(now, suspension.suspended_at), reason
    suspension.save()
    _announce(actor=actor, now=now, suspension=suspension, event="resumed", reason=reason)
    return suspension


def _announce(*, actor: User, now: datetime, suspension: Suspension, event: str, reason: str) -> None:
    record(actor=actor, now=now, action=f"{event.capitalize()} allocation", subject=suspension, reason=reason)
    notify(
        to=[Role.PUBLIC],
        now=now,
        kind=f"allocation.{event}",
        title=f"The Authority has {event} the allocation of FTRs",
        body=reason,
        url=suspension.get_absolute_url(),
    )
