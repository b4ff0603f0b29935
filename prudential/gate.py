"""What auctions and the register ask of the clearing manager. An auction is known by its name, such as PRI_JAN_2026."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np
from django.db.models import Q

from market.calendar import trading_date
from market.errors import Refusal
from market.models import Organisation
from market.money import Cents
from market.products import Product
from market.roles import Role
from market.transactions import step
from market.web.columns import Dollars, Prose
from prudential.models import AuctionLimit, AuctionNotice, AuctionPrices, Call, Default, Reservation
from prudential.pricing.catalogue import Catalogue
from prudential.pricing.packing import pack
from prudential.queries.limits import Trial, trial_of_assignment, trial_of_orders
from prudential.queries.positions import standing_of
from prudential.risk.exposure import Risk
from prudential.risk.liability import Order
from prudential.risk.records import pack_orders
from register.hooks import Change

# The clearing manager only ever sells what it has taken from a defaulter, and needs no security to do so (14.58).
EXEMPT = Trial(Risk(), liability_cents=0, headroom_cents=0, needed_cents=0, refusal="")

trial_columns = (
    Dollars("liability", "Maximum liability", note="The most that this could add to the security required."),
    Dollars("headroom", "Headroom left"),
    Dollars("needed", "More security needed"),
    Prose("refusal", "Outcome", empty="It would be accepted."),
)


class NotCovered(Refusal):
    def __init__(self, trial: Trial) -> None:
        super().__init__(trial.refusal)
        self.needed_cents = trial.needed_cents


def try_orders(*, participant: Organisation, auction: str, orders: Sequence[Order], now: datetime) -> Trial:
    """What `reserve` would say."""
    if participant.kind == Role.CLEARING_MANAGER and not any(order.is_buy for order in orders):
        return EXEMPT
    return trial_of_orders(standing_of(participant, now=now), auction=auction, orders=orders)


@step
def reserve(*, participant: Organisation, auction: str, orders: Sequence[Order], now: datetime) -> Trial:
    """Hold the maximum liability of all of a participant's bids and offers in an auction (clause 13.244)."""
    trial = try_orders(participant=participant, auction=auction, orders=orders, now=now)
    if trial.refusal:
        raise NotCovered(trial)
    Reservation.objects.filter(auction=auction, participant=participant).delete()
    if orders and trial is not EXEMPT:
        Reservation.objects.create(
            auction=auction,
            participant=participant,
            exposure_cents=trial.risk.exposure_cents,
            obligation_volume=trial.risk.obligation_volume,
            orders=pack_orders(orders),
        )
    return trial


def headroom_cents(*, participant: Organisation, now: datetime, auction: str = "") -> Cents:
    """What is left after everything reserved. For an auction it is also held to the limit advised for it."""
    standing = standing_of(participant, now=now)
    limit = AuctionLimit.objects.filter(auction__name=auction, participant=participant).first()
    if limit is None:
        return standing.headroom_cents
    with_bids_cents = standing.requirement_of(standing.risk + standing.reservations.get(auction, Risk()))
    return min(standing.headroom_cents, limit.limit_cents - (with_bids_cents - standing.requirement_cents))


def check_assignment(*, participant: Organisation, change: Change, pending: list[Change], now: datetime) -> None:
    """The register's one question (clause 13.248(3))."""
    if participant.kind == Role.CLEARING_MANAGER and change.lots < 0:
        return
    trial = trial_of_assignment(standing_of(participant, now=now), change=change, pending=pending)
    if trial.refusal:
        raise NotCovered(trial)


def barred_ids(*, auction: str = "") -> set[int]:
    """Participants whose bids may not clear (clause 13.243).

    They are those in default, and those under a call whose bids in `auction` would add risk: security can fall short
    after a bid is accepted.
    """
    called = Call.objects.filter(state__in=Call.OUTSTANDING).values("participant")
    adds_risk = Q(exposure_cents__gt=0) | Q(obligation_volume__gt=0)
    uncovered = Reservation.objects.filter(adds_risk, auction=auction, participant__in=called)
    in_default = Default.objects.filter(closed_at=None)
    return {*in_default.values_list("participant", flat=True), *uncovered.values_list("participant", flat=True)}


@step
def announce_auction(*, auction: str, title: str, opens_at: datetime) -> None:
    """Advise the clearing manager of an auction's date, or of a new one (clause 13.251(5))."""
    wanted = {"title": title, "opens_at": opens_at, "is_over": False}
    if not AuctionNotice.objects.filter(name=auction, **wanted).exists():
        AuctionNotice.objects.update_or_create(name=auction, defaults=wanted | {"advised_at": None})


@step
def release(*, auction: str) -> None:
    """Free everything reserved for an auction that is over."""
    Reservation.objects.filter(auction=auction).delete()
    AuctionNotice.objects.filter(name=auction).update(is_over=True)


@step
def auction_published(*, auction: str, prices: Mapping[Product, Cents], now: datetime) -> None:
    """The awards now carry their own risk, and the clearing prices set the next settlement prices (method I)."""
    release(auction=auction)
    catalogue = Catalogue(prices)
    AuctionPrices.objects.create(
        auction=auction,
        recorded_date=trading_date(now),
        products=catalogue.packed,
        prices=pack(np.array([prices[product] for product in catalogue.products]), dtype="<i8"),
    )
