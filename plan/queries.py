"""What the rest of the market asks of the plan."""

from dataclasses import replace
from datetime import date, datetime

from django.db.models import Q, QuerySet

from grid.prices import Hub
from market import queries as market_queries
from market.calendar import DAY, Calendar, month_start
from market.errors import Refusal
from market.formats import format_instant
from market.models import User
from plan.kinds import KINDS, PLAN, Kind
from plan.models import Suspension, Version
from plan.terms import Island, PlannedAuction, Terms, planned_auctions
from plan.timeline import Timeline


def version_in_force(*, kind: Kind, day: date) -> Version | None:
    return Timeline.of(kind).on(day)


def plan_in_force(day: date) -> Version | None:
    return version_in_force(kind=PLAN, day=day)


def terms_on(day: date) -> Terms:
    """The plan's terms. Before the first plan they are that plan's, or with no plan at all the live market's."""
    return _terms_on(Timeline.of(PLAN), day)


def hubs_for(month: date) -> dict[str, Hub]:
    """The hubs of a month's FTRs: the plan's on its first day, and dropped ones at which FTRs may have been sold."""
    return {code: hub for terms in _terms_sold_under(month) for code, hub in terms.price_hubs.items()}


def islands_for(month: date) -> dict[str, Island]:
    """The island of each of `hubs_for`, and of the live market's hubs, at which imported FTRs may be held."""
    return {code: island for terms in [Terms(), *_terms_sold_under(month)] for code, island in terms.islands.items()}


def market_calendar() -> Calendar:
    """Business days with the plan's peak periods. It needs no date: they cannot change once peak FTRs are offered."""
    approved = Timeline.of(PLAN).approved
    terms = approved[-1].terms if approved else Terms()
    return replace(market_queries.calendar(), peak_periods=terms.products.peak_periods)


def scheduled_auctions(start_date: date, end_date: date) -> list[tuple[Version, PlannedAuction]]:
    """The calendar's auctions, each under the version in force on its day.

    Where a new version moves an auction that has already fallen due that month, it is not held twice.
    """
    calendar, since = market_queries.calendar(), month_start(start_date, -1)
    by_name: dict[str, tuple[Version, PlannedAuction]] = {}
    for span in Timeline.of(PLAN).spans():
        first, end = max(span.start_date, since), min(span.end_date, end_date)
        if first < end:
            for auction in planned_auctions(span.version.terms, start_date=first, end_date=end, calendar=calendar):
                by_name.setdefault(auction.name, (span.version, auction))
    return [(version, auction) for version, auction in by_name.values() if auction.auction_date >= start_date]


def current_suspension(now: datetime) -> Suspension | None:
    return Suspension.objects.filter(Q(resumed_at=None) | Q(resumed_at__gt=now), suspended_at__lte=now).first()


def require_allocation_open(now: datetime) -> None:
    """Clause 13.255. A request that began just before a suspension, and got the lock after it, is refused too."""
    if suspension := Suspension.objects.filter(resumed_at=None).first() or current_suspension(now):
        since = format_instant(suspension.suspended_at)
        raise Refusal(f"The Authority suspended the allocation of FTRs on {since}. Its reason: {suspension.reason}")


def versions_for(user: User | None) -> QuerySet[Version]:
    """Published versions of every kind of document, and the user's own organisation's drafts."""
    authored = [kind.key for kind in KINDS.values() if user and user.has_role(kind.author)]
    return Version.objects.filter(Q(number__isnull=False) | Q(document__in=authored))


def _terms_on(timeline: Timeline, day: date) -> Terms:
    version = timeline.on(day) or next((span.version for span in timeline.spans()), None)
    return version.terms if version else Terms()


def _terms_sold_under(month: date) -> list[Terms]:
    """Each version under which an auction could have offered the month, and last the one that governs it."""
    timeline, month = Timeline.of(PLAN), month_start(month)
    ended = [(span.version.terms, span.end_date - DAY) for span in timeline.spans() if span.end_date <= month]
    reaching = [terms for terms, last_day in ended if month <= month_start(last_day, terms.capacity.horizon_months)]
    return [*reaching, _terms_on(timeline, month)]
