"""Billing periods: their runs, their advice and when it is due."""

from datetime import date, datetime, time

from django.db.models import Max, QuerySet

from lce.models import Advice, DayFile, Run
from lce.queries.days import RunDays
from lce.queries.patterns import is_reviewer, patterns_for, why_out_of_date
from market import queries as market_queries
from market.calendar import Calendar, instant, month_start
from market.formats import format_month
from market.models import User
from market.money import Cents
from plan.queries import plan_in_force, terms_on
from plan.terms import LceBasis
from register.queries import unsettled

ADVICE_BUSINESS_DAY, ADVICE_TIME = 7, time(16)
GAPS_NAMED = 20


def advice_for(month: date) -> Advice | None:
    return Advice.objects.filter(month=month).select_related("run").first()


def advised_cents(*, month: date) -> Cents | None:
    """What the clearing manager was last advised to retain, before its cap (clause 14.73(2D)). None until advised."""
    advice = advice_for(month)
    return advice.amount_cents if advice else None


def total_cents(*, month: date) -> Cents | None:
    """The grid's whole rental in the advised run. It is before fixed losses, so a little less is collected."""
    advice = advice_for(month)
    return max(advice.run.whole_rental_cents or 0, 0) if advice and advice.run else None


def standing_advice() -> QuerySet[Advice]:
    latest = Advice.objects.order_by().values("month").annotate(latest=Max("id")).values("latest")
    return Advice.objects.filter(pk__in=latest).select_related("run")


def calculated_advice() -> QuerySet[Advice]:
    """The standing advice that has a run, and so its components."""
    return standing_advice().exclude(run=None)


def advice_due_at(month: date, calendar: Calendar | None = None) -> datetime:
    """16:00 on the 7th business day of the next month (clause 14.73(2A)(b)).

    >>> advice_due_at(date(2025, 12, 1), Calendar()).isoformat()
    '2026-01-13T03:00:00+00:00'
    """
    calendar = calendar or market_queries.calendar()
    return instant(calendar.nth_business_day(month_start(month, 1), ADVICE_BUSINESS_DAY), ADVICE_TIME)


def amount_to_advise(run: Run, *, basis: str) -> Cents:
    """Negative prices can make the sum negative, and then nothing is retained."""
    return max((run.whole_rental_cents if basis == LceBasis.ALL else run.total_cents) or 0, 0)


def runs_for(user: User | None) -> QuerySet[Run]:
    runs = Run.objects.select_related("job", "advice")
    return runs if is_reviewer(user) else runs.filter(advice__isnull=False)


def months_at_hand(today: date) -> list[date]:
    """Months with pricing files or runs, and ended months whose FTRs are still to be settled. The latest first."""
    months = {*DayFile.objects.filter(withdrawn_at=None).dates("trading_date", "month")}
    months |= {*Run.objects.dates("month", "month")}
    months |= {*unsettled().filter(month__lt=month_start(today)).dates("month", "month")}
    return sorted(months, reverse=True)


def why_superseded(run: Run) -> str:
    """What has changed since a finished run, so that a new one would differ. Empty if nothing has."""
    if patterns_for(run.month) != run.pattern_set:
        return "Other patterns have been adopted since this run."
    if float(terms_on(run.month).lce.full_block_tolerance_mw) != run.full_block_mw:
        return "The allocation plan's tolerance for a full loss block has changed since this run."
    days = RunDays(run)
    if days.to_do or {result.pk for result in days.results.values()} != set(run.days.values_list("pk", flat=True)):
        return "The pricing files have changed since this run."
    return ""


def why_not_advisable(run: Run, *, now: datetime) -> str:
    """Empty if the run can be advised to the clearing manager."""
    if run.finished_at is None:
        return "This run has not finished."
    if hasattr(run, "advice"):
        return "This run has already been advised."
    if superseded := why_superseded(run):
        return f"{superseded} Run the month again."
    if run.gaps:
        more = [f"and {len(run.gaps) - GAPS_NAMED:,} more"] * (len(run.gaps) > GAPS_NAMED)
        listed = "; ".join([*run.gaps[:GAPS_NAMED], *more])
        return f"{format_month(run.month)} cannot be advised until every trading period is there once: {listed}."
    if now < instant(month_start(run.month, 1)):
        return f"{format_month(run.month)} has not ended."
    return why_out_of_date(run.pattern_set, run.month)


def why_not_enterable(month: date, *, now: datetime) -> str:
    """Empty if the month's amount can be advised with no run, as it can for one that was taken over."""
    name, advice = format_month(month), advice_for(month)
    if now < instant(month_start(month, 1)):
        return f"{name} has not ended."
    if plan_in_force(month):
        return f"{name} began under this market's allocation plan, so its amount must come from a run."
    if advice and advice.run:
        return f"{name} was advised from a run, and only a later run can replace that."
    return ""
