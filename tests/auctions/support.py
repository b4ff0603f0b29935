"""An auction on a small grid, for any app's tests.

    OTA ──NORTH, 400 MW── HAY ──HVDC, 200 MW north and 100 MW south── BEN

It has no contingencies, and the plan releases all of it, so every figure can be worked by hand.
"""

from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from auctions.clearing.case import Side
from auctions.formats.bids import Order, Sheet
from auctions.modelling.spans import Period
from auctions.operations import bidding, calendar, capacity, clearing, publishing
from grid.network import Branch, Network
from market.calendar import month_start, trading_date
from market.products import HedgeType, Product, Shape
from plan.queries import plan_in_force
from tests.plan.support import put_plan_in_force
from tests.prudential.support import give_security

HUBS = {"OTA": "north", "HAY": "north", "BEN": "south"}
NETWORK = Network(
    (
        Branch.rated("NORTH", "HAY2201", "OTA2201", reactance=0.1, limit_mw=400),
        Branch.rated("HVDC", "BEN2201", "HAY2201", reactance=0.01, limit_mw=200, reverse_limit_mw=100),
    ),
    contingencies={},
)
SMALL_PLAN = {
    "hubs": [{"code": code, "name": code, "island": island} for code, island in HUBS.items()],
    "hub_nodes": [{"hub": code, "node": f"{code}2201"} for code in HUBS],
    "release": [{"months_ahead": 60, "percent": 100}],
    "capacity": {"outage_allowance_percent": 0},
    "auction_rules": {"solver": "highs"},
}


def month_period(month):
    return Period(month, month_start(month, 1))


def open_auction(people, *, now=None, periods=None, outages=(), network=NETWORK, security=10_000_000, **plan):
    """Open from `now` for four hours, for the month after next unless `periods` says otherwise.

    It puts the small plan, with any changes, in force if there is none, and then gives alpha and beta security.
    """
    now = now or timezone.now()
    if plan_in_force(trading_date(now)) is None:
        put_plan_in_force(**SMALL_PLAN | plan)
        for participant in (people.alpha, people.beta) if security else ():
            give_security(participant, dollars=security)
    staff = {"actor": people.ftr_manager, "now": now}
    periods = periods or [month_period(month_start(trading_date(now), 2))]
    times = {"opens_at": now, "closes_at": now + timedelta(hours=4)}
    auction = calendar.add_auction(**staff, title="Test auction", periods=periods, **times)
    capacity.supply_forecast(actor=people.grid_owner, now=now, auction=auction, network=network, outages=outages)
    capacity.build_offer(**staff, auction=auction)
    return capacity.publish_capacity(**staff, auction=auction)


def order(auction, mw="10", price="5", *, side="buy", type="obligation", path="BEN OTA", period=None, shape="baseload"):
    product = Product(*(period or auction.periods[0]), Shape(shape), HedgeType(type), *path.split())
    return Order(Side(side), product, int(Decimal(mw) * 10), int(Decimal(price) * 100))


def bid(user, auction, *orders, now=None, replace=False):
    """Returns the receipt."""
    now = now or auction.opens_at
    return bidding.submit_bids(actor=user, now=now, auction=auction, sheet=Sheet.of(orders), replace=replace)


def clear(people, auction):
    """At its close. Returns the Clearing."""
    clearing.close_bidding(actor=None, now=auction.closes_at, auction=auction)
    return clearing.clear_auction(actor=people.ftr_manager, now=auction.closes_at, auction=auction)


def publish(people, auction):
    if auction.clearing is None:
        clear(people, auction)
    return publishing.publish_results(actor=people.second_ftr_manager, now=auction.closes_at, auction=auction)
