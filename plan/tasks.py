from datetime import datetime

from market.calendar import trading_date
from market.hooks import on_the_clock
from plan.models import Milestone, Version
from plan.operations.deciding import announce_lapse


@on_the_clock
def announce_lapses(now: datetime) -> None:
    lapsed = Version.objects.filter(expiry_date__lte=trading_date(now))
    for version in lapsed.exclude(milestones__event=Milestone.Event.LAPSED).order_by("expiry_date"):
        announce_lapse(actor=None, now=now, version=version)
