"""Day-to-day running: the calendar and background jobs."""

from datetime import date, datetime

from market import queries
from market.audit import record
from market.calendar import trading_date
from market.errors import Forbidden, Refusal
from market.jobs.running import end_job
from market.models import DeclaredHoliday, Job, User
from market.notices import notify
from market.roles import Role
from market.transactions import operation


@operation(Role.FTR_MANAGER, Role.CLEARING_MANAGER)
def declare_holiday(*, actor: User, now: datetime, day: date, reason: str) -> DeclaredHoliday:
    """Only a day still to come can be declared: it changes peak hours and deadlines."""
    if day <= trading_date(now):
        raise Refusal("Only a day after today can be declared.", field="day")
    if not queries.calendar().is_business_day(day):
        raise Refusal("That day is already not a business day.", field="day")
    holiday = DeclaredHoliday.objects.create(date=day, reason=reason, declared_by=actor)
    record(actor=actor, now=now, action="Declared a day not to be a business day", subject=holiday, reason=reason)
    notify(to=[Role.PUBLIC], now=now, kind="calendar.changed", title=f"{holiday} is not a business day", body=reason)
    return holiday


@operation(Role.MEMBER)
def cancel_job(*, actor: User, now: datetime, job: Job) -> None:
    if not queries.jobs_for(actor).filter(pk=job.pk).exists():
        raise Forbidden("That job is another organisation's.")
    if job.is_finished:
        raise Refusal("That job has already finished.")
    end_job(job, Job.State.CANCELLED, f"Cancelled by {actor}.")
    record(actor=actor, now=now, action="Cancelled a job", subject=job)
