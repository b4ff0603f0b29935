from collections.abc import Collection
from datetime import date, datetime, timedelta

from django.db.models import Case, Max, Q, QuerySet, Value, When

from auctions.modelling.outages import Outage
from auctions.models import Auction, GridOffer, PlannedOutage
from plan.queries import current_suspension
from plan.terms.policies import ReleaseRule
from register.models import SettledMonth

State = Auction.State
STATUSES = ("scheduled", "open", "suspended", "postponed", "closed", "cleared", "published", "cancelled")


def auctions(*, now: datetime) -> QuerySet[Auction]:
    """Each has a `status`: its state at this very instant, whether or not the clock has ticked."""
    started = Q(state__in=Auction.SEALED, opens_at__lte=now)
    status = Case(
        *([When(started, then=Value("suspended"))] if current_suspension(now) else []),
        When(started & Q(offer=None), then=Value("postponed")),
        When(started & Q(closes_at__lte=now), then=Value("closed")),
        When(started, then=Value("open")),
        When(state__in=Auction.SEALED, then=Value("scheduled")),
        default="state",
    )
    # For lists: what is under way, then what is coming, the soonest first, and then the past.
    undecided = Q(state__in=Auction.UNDECIDED)
    rank = Case(When(undecided & Q(opens_at__lte=now), then=0), When(undecided, then=1), default=2)
    listed = Auction.objects.select_related("plan_version", "clearing").annotate(status=status)
    return listed.order_by(rank, Case(When(undecided, then="closes_at")), "-closes_at")


def open_auctions(*, now: datetime) -> QuerySet[Auction]:
    """Those that take bids, the soonest to close first."""
    return auctions(now=now).filter(status="open").order_by("closes_at", "pk")  # type: ignore[misc]


def coming_auctions(*, now: datetime) -> QuerySet[Auction]:
    """Those that have yet to close, the soonest first."""
    return auctions(now=now).filter(state__in=Auction.SEALED, closes_at__gt=now).order_by("closes_at", "pk")


def as_outages(rows: QuerySet[PlannedOutage]) -> list[Outage]:
    return list(map(Outage._make, rows.values_list("branch", "starts_at", "ends_at")))


def draft_offer(auction: Auction) -> GridOffer | None:
    """The latest that was built, if it is not published and still fits the auction."""
    latest = auction.offers.first() if auction.state in Auction.SEALED else None
    return latest if latest and latest.pk != auction.offer_id and latest.basis == auction.basis else None


def release_due_at(auction: Auction) -> datetime | None:
    """When the bids become public without names. None while that waits on publication or settlement."""
    rules, since = auction.terms.auction_rules, auction.published_at
    if since and rules.release_rule is ReleaseRule.SETTLED:
        settled_at = _all_settled_at(auction.shares)
        since = settled_at and max(since, settled_at)
    return since and since + timedelta(days=rules.release_delay_days)


def _all_settled_at(months: Collection[date]) -> datetime | None:
    settled = SettledMonth.objects.filter(month__in=list(months))
    return settled.aggregate(at=Max("at"))["at"] if settled.count() == len(months) else None
