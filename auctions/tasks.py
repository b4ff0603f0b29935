"""What the clock does for auctions."""

from datetime import datetime

from auctions.models import Auction
from auctions.operations.calendar import calendar_changes, follow_calendar
from auctions.operations.clearing import close_bidding, may_have_bids_queued, open_bidding
from auctions.operations.publishing import release_if_due
from market.hooks import on_the_clock
from plan.queries import current_suspension


@on_the_clock
def announce_auctions(now: datetime) -> None:
    if calendar_changes(now):
        follow_calendar(actor=None, now=now)


@on_the_clock
def open_and_close(now: datetime) -> None:
    if current_suspension(now):
        return
    ready = Auction.objects.filter(state__in=Auction.SEALED, offer__isnull=False).order_by("closes_at")
    for auction in ready.filter(closes_at__lte=now):
        if not may_have_bids_queued(auction, now):
            close_bidding(actor=None, now=now, auction=auction)
    for auction in ready.filter(state=Auction.State.SCHEDULED, opens_at__lte=now, closes_at__gt=now):
        open_bidding(actor=None, now=now, auction=auction)


@on_the_clock
def release_bids(now: datetime) -> None:
    waiting = Auction.objects.filter(state=Auction.State.PUBLISHED, released_at=None)
    for auction in waiting.select_related("plan_version", "clearing"):
        release_if_due(auction, now=now)
