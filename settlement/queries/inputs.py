"""The dates, shares, rates and outages that apply to a month."""

from datetime import date

from django.db.models import Max, QuerySet

from market.calendar import instant, month_start
from market.errors import Refusal
from market.formats import format_month
from market.models import Organisation
from plan.queries import market_calendar, terms_on
from settlement.calculation.bipole import excluded_by_outage
from settlement.calculation.hedge_values import Slot
from settlement.calculation.timetable import Timetable
from settlement.models import BipoleOutage, InterestRate, Proportion
from settlement.models.inputs import WHOLE


def timetable(*, month: date) -> Timetable:
    return Timetable(terms_on(month).settlement, market_calendar())


def grid_owners() -> QuerySet[Organisation]:
    return Organisation.objects.filter(kind=Organisation.Kind.GRID_OWNER, status=Organisation.Status.APPROVED)


def proportions(*, month: date) -> dict[int, int]:
    """Millionths by grid owner. A market with one grid owner needs no advice."""
    since = Proportion.objects.filter(month__lte=month).aggregate(since=Max("month"))["since"]
    if since:
        return dict(Proportion.objects.filter(month=since).order_by("owner_id").values_list("owner", "millionths"))
    owners = list(grid_owners())
    if len(owners) == 1:
        return {owners[0].pk: WHOLE}
    if not owners:
        raise Refusal("The market has no grid owner to pay. The FTR manager adds one under Organisations.")
    raise Refusal(f"The Authority has not advised the grid owners' proportions for {format_month(month)}.")


def interest_rates() -> dict[date, int]:
    return dict(InterestRate.objects.values_list("start_date", "basis_points"))


def periods_excluded_by(outage: BipoleOutage) -> list[Slot]:
    """Until its actual times are recorded, an outage is taken to go as planned."""
    planned = (outage.planned_start_at, outage.planned_end_at)
    actual = (outage.actual_start_at or planned[0], outage.actual_end_at or planned[1])
    return [] if outage.is_cancelled else excluded_by_outage(planned=planned, actual=actual)


def excluded_periods(*, month: date) -> set[Slot]:
    """The trading periods that count as zero between the islands. There are none unless the plan's policy is C."""
    if not terms_on(month).bipole.adjusts_settlement:
        return set()
    slots = (slot for outage in BipoleOutage.objects.all() for slot in periods_excluded_by(outage))
    return {slot for slot in slots if month_start(slot[0]) == month}


def unconfirmed_outages(*, month: date) -> QuerySet[BipoleOutage]:
    """Those that the month's settlement waits for."""
    if not terms_on(month).bipole.adjusts_settlement:
        return BipoleOutage.objects.none()
    in_month = {"planned_start_at__lt": instant(month_start(month, 1)), "planned_end_at__gt": instant(month)}
    return BipoleOutage.objects.filter(is_cancelled=False, actual_end_at=None, **in_month)
