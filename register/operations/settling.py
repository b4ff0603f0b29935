from datetime import date, datetime

from market.transactions import step
from register.models import SettledMonth


@step
def mark_settled(*, month: date, now: datetime) -> None:
    """From now on the month's holdings are closed. Marking it again, as a wash-up does, changes nothing."""
    SettledMonth.objects.get_or_create(month=month, defaults={"at": now})
