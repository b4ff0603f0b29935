"""What auctions need from each role."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.urls import reverse

from auctions.models import Auction
from auctions.queries.auctions import coming_auctions, draft_offer, open_auctions
from auctions.queries.forecasts import is_out_of_date
from market.calendar import DAY, instant, trading_date
from market.hooks import Duty, duties
from market.models import User
from market.queries import calendar
from market.roles import Role
from plan.queries import current_suspension

NOTICE = timedelta(days=14)  # how long before forecasts are due they are listed


@duties
def supply_forecasts(user: User, now: datetime) -> Iterator[Duty]:
    if user.has_role(Role.GRID_OWNER):
        for auction in coming_auctions(now=now).filter(offer=None).exclude(forecasts__owner=user.organisation):
            if (due_at := instant(auction.forecasts_due_date + DAY)) <= now + NOTICE:
                url, note = reverse("supply-forecast", args=[auction.pk]), ", ".join(map(str, auction.periods))
                yield Duty(f"Supply a forecast for {auction}", url, due_at, note=note)


@duties
def run_auctions(user: User, now: datetime) -> Iterator[Duty]:
    if not user.has_role(Role.FTR_MANAGER):
        return
    days, is_suspended = calendar(), current_suspension(now) is not None
    for auction in Auction.objects.filter(state__in=Auction.UNDECIDED).select_related("plan_version", "clearing"):
        url = auction.get_absolute_url()
        if auction.state in Auction.SEALED and now < auction.closes_at:
            yield from _prepare_grid(auction, now)
        if auction.offer_id is None:
            if now >= auction.closes_at:
                yield Duty(f"Move or cancel {auction}", url, auction.closes_at, note="It never had its capacity.")
        elif is_suspended and auction.state in Auction.SEALED and auction.opens_at <= now:
            note = "Otherwise it keeps its close, and bidders lose the time that the suspension took."
            yield Duty(
                f"Move {auction} before allocation resumes", reverse("move-auction", args=[auction.pk]), note=note
            )
        elif auction.awaits_clearing(now):
            allowed = auction.terms.auction_rules.results_business_days
            due_at = instant(days.add_business_days(trading_date(auction.closes_at), allowed) + DAY)
            if auction.clearing is None:
                yield Duty(f"Clear {auction}", url, due_at)
            elif auction.clearing.requested_by_id == user.pk:
                yield Duty(f"Ask a colleague to publish {auction}", auction.clearing.get_absolute_url(), due_at)
            else:
                yield Duty(f"Review and publish {auction}", auction.clearing.get_absolute_url(), due_at)


def _prepare_grid(auction: Auction, now: datetime) -> Iterator[Duty]:
    draft, build_url = draft_offer(auction), reverse("build-ftr-grid", args=[auction.pk])
    due_at = auction.closes_at if auction.takes_bids(now) else auction.opens_at
    if (latest := draft or auction.offer) is None:
        if trading_date(now) > auction.forecasts_due_date:
            yield Duty(f"Build the FTR grid for {auction}", build_url, due_at)
    elif is_out_of_date(latest, auction):
        note = "A forecast or a bipole outage has changed."
        yield Duty(f"Rebuild the FTR grid for {auction}", build_url, due_at, note=note)
    elif draft:
        yield Duty(f"Publish the capacity for {auction}", reverse("auction-capacity", args=[auction.pk]), due_at)


@duties
def bid(user: User, now: datetime) -> Iterator[Duty]:
    if user.has_role(Role.TRADER):
        for auction in open_auctions(now=now):
            note = ", ".join(map(str, auction.periods))
            yield Duty(f"Bid in {auction}", reverse("own-bids", args=[auction.pk]), auction.closes_at, note=note)
