"""When auctions are held (clause 13.242): from the plan's calendar, or as the FTR manager adds, moves and cancels."""

from collections.abc import Collection
from datetime import date, datetime
from typing import Any

from auctions.modelling.spans import Period
from auctions.models import Auction
from auctions.operations.common import release_all_offers, require_state, stop_job, tell
from market.audit import record
from market.calendar import DAY, add_months, instant, month_start, trading_date
from market.errors import Refusal
from market.formats import format_day, format_instant
from market.models import User
from market.roles import Role
from market.transactions import operation, step
from plan.models import Version
from plan.queries import plan_in_force, scheduled_auctions, terms_on
from plan.terms.schedule import months_between
from prudential import gate

Fields = dict[str, Any]


def calendar_changes(now: datetime) -> dict[str, Fields | None]:
    """By name, what the plan now asks for and the auctions lack. None is an auction that it no longer has.

    An auction that has opened stays as it is. One that the FTR manager set keeps its times, and follows the plan in
    force on its day.
    """
    today = trading_date(now)
    unopened = Auction.objects.filter(state=Auction.State.SCHEDULED, submissions=None).exclude(
        opens_at__lte=now, offer__isnull=False
    )
    waiting = {auction.name: auction for auction in unopened if auction.closes_at > now}
    announce_until = add_months(today, terms_on(today).capacity.announce_months) + DAY
    look_until = add_months(max([today, *(trading_date(a.closes_at) for a in waiting.values())]), 1)
    wanted: dict[str, Fields | None] = {}
    for version, planned in scheduled_auctions(today, max(announce_until, look_until)):
        if planned.closes_at > now and (planned.auction_date < announce_until or planned.name in waiting):
            periods = [Period(period.start_date, period.end_date) for period in planned.periods]
            times = {"title": planned.title, "opens_at": planned.opens_at, "closes_at": planned.closes_at}
            wanted[planned.name] = times | _offering(version, periods, dict(planned.capacity_shares))
    for name in Auction.objects.filter(name__in=wanted).exclude(name__in=waiting).values_list("name", flat=True):
        del wanted[name]
    for name, auction in waiting.items():
        if auction.follows_calendar:
            fields = wanted.setdefault(name, None)
        else:
            version = plan_in_force(trading_date(auction.closes_at)) or auction.plan_version
            same = version == auction.plan_version
            fields = wanted[name] = {} if same else _released(version, auction.periods, auction.closes_at)
        if fields is not None and all(getattr(auction, field) == value for field, value in fields.items()):
            del wanted[name]
    return wanted


@operation(Role.SYSTEM)
def follow_calendar(*, actor: None, now: datetime) -> None:
    for name, fields in calendar_changes(now).items():
        auction = Auction.objects.filter(name=name).first() or Auction(name=name)
        if fields is None:
            cancel_auction(actor=actor, now=now, auction=auction, reason="The allocation plan no longer has it.")
        elif auction.pk is None:
            _announce(actor, now, auction, fields, action="Announced an auction", news="is announced")
        else:
            _announce(actor, now, auction, fields, action="Changed an auction to follow the plan", news="has changed")


@operation(Role.FTR_MANAGER)
def add_auction(
    *, actor: User, now: datetime, title: str, opens_at: datetime, closes_at: datetime, periods: Collection[Period]
) -> Auction:
    """A one-off auction, under the plan in force on its day."""
    periods = sorted(set(periods))
    if not periods:
        raise Refusal("Choose at least one period.", field="periods")
    _check_times(now=now, opens_at=opens_at, closes_at=closes_at, periods=periods)
    offering = _under_the_plan(periods, closes_at)
    stem = f"_{trading_date(closes_at):%b_%Y}".upper()
    names = set(Auction.objects.filter(name__endswith=stem).values_list("name", flat=True))
    name = next(name for number in range(1, len(names) + 2) if (name := f"EXTRA-{number}{stem}") not in names)
    auction = Auction(name=name, title=title, follows_calendar=False)
    fields = {"opens_at": opens_at, "closes_at": closes_at} | offering
    _announce(actor, now, auction, fields, action="Added an auction", news="is announced")
    return auction


@operation(Role.FTR_MANAGER)
def move_auction(
    *, actor: User, now: datetime, auction: Auction, opens_at: datetime, closes_at: datetime, reason: str
) -> Auction:
    """Until its bids are unsealed. Standing bids stay, so once bidding has opened the close can only be put back."""
    require_state(auction, *Auction.SEALED, because="it cannot be moved")
    _check_times(now=now, opens_at=opens_at, closes_at=closes_at, periods=auction.periods)
    fields: Fields = {"opens_at": opens_at, "closes_at": closes_at, "reason": reason, "follows_calendar": False}
    if auction.offer_id and auction.opens_at <= now:
        if closes_at < auction.closes_at:
            raise Refusal("Bidding has opened, so the close can be made later but not earlier.", field="closes_at")
        if opens_at > now:
            auction.state = Auction.State.SCHEDULED
    elif not auction.submissions.exists():  # how much of the grid is released depends on how far ahead it is held
        fields |= _under_the_plan(auction.periods, closes_at)
    _announce(actor, now, auction, fields, action="Moved an auction", news="has moved")
    return auction


@operation(Role.FTR_MANAGER, Role.SYSTEM)
def cancel_auction(*, actor: User | None, now: datetime, auction: Auction, reason: str) -> Auction:
    """Its bids lapse. Those that were still sealed stay so."""
    require_state(auction, *Auction.UNDECIDED, because="it cannot be cancelled")
    stop_job(auction)
    release_all_offers(auction)
    gate.release(auction=auction.name)
    auction.state, auction.reason, auction.clearing = Auction.State.CANCELLED, reason, None
    auction.save()
    record(actor=actor, now=now, action="Cancelled an auction", subject=auction, reason=reason)
    tell(auction, now=now, kind="cancelled", news="is cancelled", body=reason)
    return auction


def _check_times(*, now: datetime, opens_at: datetime, closes_at: datetime, periods: Collection[Period]) -> None:
    if closes_at <= max(now, opens_at):
        raise Refusal("Bidding must close in the future, and after it opens.", field="closes_at")
    if closes_at >= instant((first := min(periods)).start_date):
        raise Refusal(f"Bidding must close before {first} begins.", field="closes_at")


def _under_the_plan(periods: Collection[Period], closes_at: datetime) -> Fields:
    day = trading_date(closes_at)
    if (version := plan_in_force(day)) is None:
        raise Refusal(f"No allocation plan is in force on {format_day(day)} (clause 13.242(1)).", field="closes_at")
    if max(period.end_date for period in periods) > month_start(day, version.terms.capacity.horizon_months + 1):
        raise Refusal("A period is beyond the plan's horizon.", field="periods")
    return _released(version, periods, closes_at)


def _released(version: Version, periods: Collection[Period], closes_at: datetime) -> Fields:
    months = {month_start(part.start_date) for period in periods for part in period.parts}
    terms, day = version.terms, trading_date(closes_at)
    return _offering(version, periods, {month: terms.capacity_share(months_between(day, month)) for month in months})


def _offering(version: Version, periods: Collection[Period], shares: dict[date, Any]) -> Fields:
    return {
        "plan_version_id": version.pk,
        "period_dates": [[str(period.start_date), str(period.end_date)] for period in periods],
        "share_by_month": {str(month): str(share) for month, share in shares.items()},
    }


@step
def _announce(actor: User | None, now: datetime, auction: Auction, fields: Fields, *, action: str, news: str) -> None:
    """This is also how grid owners and the clearing manager are advised of its date (clause 13.251(1), (3), (5))."""
    for field, value in fields.items():
        setattr(auction, field, value)
    if auction.offer and auction.offer.basis != auction.basis:
        auction.offer = None
    auction.save()
    gate.announce_auction(auction=auction.name, title=auction.title, opens_at=auction.opens_at)
    record(actor=actor, now=now, action=action, subject=auction, **fields)
    body = (
        f"Bidding is from {format_instant(auction.opens_at)} to {format_instant(auction.closes_at)}, for "
        f"{', '.join(map(str, auction.periods))}. Grid owners' forecasts are due by "
        f"{format_day(auction.forecasts_due_date)}. {auction.reason}"
    )
    tell(auction, now=now, kind=news.rpartition(" ")[2], news=news, body=body.strip())
