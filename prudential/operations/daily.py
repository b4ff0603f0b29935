"""The daily run: settlement prices for every business day that lacks them, then statements and calls."""

import hashlib
from collections.abc import Callable
from datetime import date, datetime

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from market import queries as market_queries
from market.audit import record
from market.errors import Refusal
from market.formats import format_day
from market.jobs import Run, start_job
from market.models import Job, User
from market.roles import Role
from market.transactions import operation
from prudential.models import Positions, PriceDay, Statement
from prudential.operations.calls import review_call
from prudential.operations.limits import readvise
from prudential.queries.inputs import due_dates, work_out_day
from prudential.queries.positions import standings
from prudential.risk.records import pack_positions
from prudential.standing import Standing

COPIED = [field.name for field in Statement._meta.fields if field.name.endswith("_cents")]


def run_day(*, now: datetime, progress: Callable[[float, str], None] = lambda fraction, message: None) -> list[date]:
    """Do all that is due, and return the days that were struck. Each day is worked out before its operation."""
    dates = due_dates(now)
    for done, price_date in enumerate(dates):
        progress(done / len(dates), f"Pricing {format_day(price_date)}")
        publish_prices(actor=None, now=now, day=work_out_day(price_date))
    assess(actor=None, now=now)
    return dates


def daily_job(run: Run) -> str:
    dates = run_day(now=timezone.now(), progress=run.progress)
    return f"Struck the prices of {len(dates)} business day{'s' * (len(dates) != 1)}, and assessed every participant."


def daily_jobs() -> QuerySet[Job]:
    return Job.objects.filter(handler=f"{__name__}.{daily_job.__name__}")


def is_run_due(now: datetime) -> bool:
    return bool(due_dates(now)) or (_unassessed_day() is not None and market_queries.participants().exists())


@operation(Role.CLEARING_MANAGER, Role.SYSTEM)
def start_daily_run(*, actor: User | None, now: datetime) -> Job:
    if running := daily_jobs().filter(state__in=Job.UNFINISHED).first():
        return running
    if not is_run_due(now):
        raise Refusal("Every business day's prices and statements are up to date.")
    record(actor=actor, now=now, action="Started the daily prudential run")
    return start_job(daily_job, actor=actor, now=now, title="Daily prudential run", url=reverse("prudential"))


@operation(Role.SYSTEM)
def publish_prices(*, actor: None, now: datetime, day: PriceDay) -> None:
    if PriceDay.objects.filter(price_date__gte=day.price_date).exists():
        return  # another run got there first
    if day.products.pk is None:
        day.products.save()
    day.struck_at = now
    day.save()
    digest = hashlib.sha256(day.figures).hexdigest()
    record(actor=actor, now=now, action="Published daily settlement prices", subject=day, sha256=digest)


@operation(Role.SYSTEM)
def assess(*, actor: None, now: datetime) -> None:
    """Statements at the latest prices. A day that was missed gets none, so no call is ever back-dated."""
    if (day := _unassessed_day()) is None or not (assessed := standings(market_queries.participants(), now=now)):
        return
    Statement.objects.bulk_create(
        Statement(
            participant=standing.participant,
            price_day=day,
            price_date=day.price_date,
            positions_id=positions_id,
            made_at=now,
            holding_count=len(standing.lines),
            **{name: getattr(standing, name) for name in COPIED},
        )
        for standing, positions_id in zip(assessed, _store_positions(assessed), strict=True)
    )
    record(actor=actor, now=now, action="Made the daily prudential statements", subject=day)
    for standing in assessed:
        if review_call(standing, actor=actor, now=now):
            readvise(standing, now=now)


def _unassessed_day() -> PriceDay | None:
    day = PriceDay.objects.only("price_date").first()
    return day if day and not day.statements.exists() else None


def _store_positions(assessed: list[Standing]) -> list[int]:
    packed = [pack_positions(standing.lines) for standing in assessed]
    digests = [hashlib.sha256(each).hexdigest() for each in packed]
    ids = dict(Positions.objects.filter(sha256__in=digests).values_list("sha256", "pk"))
    for digest, each in zip(digests, packed, strict=True):
        if digest not in ids:
            ids[digest] = Positions.objects.create(sha256=digest, packed=each).pk
    return [ids[digest] for digest in digests]
