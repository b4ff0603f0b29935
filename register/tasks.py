from datetime import datetime

from market.hooks import on_the_clock
from register.models import Assignment
from register.operations.assignments import expire_assignments


@on_the_clock
def expire_what_is_overdue(now: datetime) -> None:
    if Assignment.objects.filter(status__in=Assignment.PENDING, expires_at__lte=now).exists():  # without the lock
        expire_assignments(actor=None, now=now)
