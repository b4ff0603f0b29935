from datetime import datetime, timedelta

from market.calendar import trading_date
from market.hooks import on_the_clock
from market.models import Job
from prudential.models import Call, Instrument
from prudential.operations import calls, daily, limits, security
from prudential.queries.limits import auctions_to_advise

RETRY_AFTER = timedelta(hours=1)


@on_the_clock
def expire_security(now: datetime) -> None:
    if Instrument.objects.filter(amount_cents__gt=0, expiry_date__lt=trading_date(now)).exists():
        security.expire_instruments(actor=None, now=now)


@on_the_clock
def run_the_day(now: datetime) -> None:
    """A run that failed or was cancelled is not started again every minute."""
    recent = daily.daily_jobs().filter(created_at__gt=now - RETRY_AFTER).exclude(state=Job.State.SUCCEEDED)
    if daily.is_run_due(now) and not recent.exists():
        daily.start_daily_run(actor=None, now=now)


@on_the_clock
def review_calls(now: datetime) -> None:
    if Call.objects.filter(state__in=Call.OUTSTANDING).exists():
        calls.review_calls(actor=None, now=now)


@on_the_clock
def advise_limits(now: datetime) -> None:
    if auctions_to_advise(now):
        limits.advise_due_limits(actor=None, now=now)
