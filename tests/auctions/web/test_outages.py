"""Which planned outages an FTR grid is built with."""

from datetime import date, time, timedelta

import pytest

from auctions.modelling.outages import Outage
from auctions.models import Capacity
from auctions.operations import calendar, capacity
from market.calendar import instant
from market.errors import Refusal
from market.queries import duties_of
from settlement.models import BipoleOutage
from settlement.operations.outages import cancel_outage, plan_outage
from tests.auctions.support import NETWORK, bid, month_period, open_auction, order, publish
from tests.auctions.web.conftest import MARCH, NOW, get
from tests.database import breaches
from tests.register.support import make_holding

APRIL = month_period(date(2027, 4, 1))
BIPOLE = Outage("HVDC", instant(date(2027, 3, 6), time(5)), instant(date(2027, 3, 6), time(22)))


def mw_north(offer):
    return Capacity.objects.get(offer=offer, source="BEN", sink="OTA").lots / 10


def notify_bipole(people):
    return plan_outage(actor=people.grid_owner, now=NOW, start_at=BIPOLE.starts_at, end_at=BIPOLE.ends_at)


def duties(people):
    return [duty.title for duty in duties_of(people.ftr_manager, now=NOW) if "Test auction" in duty.title]


def build(people, auction):
    return capacity.build_offer(actor=people.ftr_manager, now=NOW, auction=auction)


def announce(people, period):
    times = {"opens_at": NOW, "closes_at": NOW + timedelta(hours=4)}
    return calendar.add_auction(actor=people.ftr_manager, now=NOW, title="Later", periods=[period], **times)


@pytest.mark.parametrize(("policy", "expected_mw"), [("A", 0), ("B", 100), ("C", 200)])
def test_a_bipole_outage_on_the_public_list_counts_though_no_forecast_has_it(people, policy, expected_mw):
    notified = notify_bipole(people)
    auction = open_auction(people, periods=[MARCH], bipole={"policy": policy})
    assert mw_north(auction.offer) == expected_mw
    assert [row["branch"] for row in get(None, "auction-outages", auction)["results"]] == ["HVDC"]
    cancel_outage(actor=people.grid_owner, now=NOW, outage=notified)
    assert mw_north(build(people, auction)) == 200


def test_under_policy_c_a_forecasts_bipole_outage_reaches_settlement_once(people):
    for _ in range(2):
        open_auction(people, periods=[MARCH], outages=[BIPOLE], bipole={"policy": "C"})
    assert list(BipoleOutage.objects.values_list("planned_start_at", "planned_end_at")) == [BIPOLE[1:]]
    assert duties(people) == []


def test_a_months_outages_outlast_a_forecast_for_other_months(people):
    open_auction(people, periods=[MARCH], outages=[BIPOLE])
    open_auction(people, periods=[APRIL], outages=[])
    silent, grid_only = announce(people, MARCH), announce(people, MARCH)
    assert mw_north(build(people, silent)) == 0
    capacity.supply_forecast(actor=people.grid_owner, now=NOW, auction=grid_only, network=NETWORK)
    assert mw_north(build(people, grid_only)) == 0
    capacity.supply_forecast(actor=people.grid_owner, now=NOW, auction=grid_only, outages=[])  # it is called off
    assert mw_north(build(people, silent)) == 200


def test_a_bipole_outage_listed_day_by_day_counts_in_full_over_a_months_end(people):
    midnight, hours = instant(APRIL.start_date), timedelta(hours=6)
    nights = [Outage("HVDC", midnight - hours, midnight), Outage("HVDC", midnight, midnight + hours)]
    assert mw_north(open_auction(people, periods=[APRIL], outages=nights).offer) == 0


def test_a_grid_that_was_built_before_the_latest_forecast_is_not_published(people, auction):
    staff = {"actor": people.ftr_manager, "now": NOW, "auction": auction}
    build(people, auction)
    capacity.supply_forecast(actor=people.grid_owner, now=NOW, auction=auction, outages=[BIPOLE])
    with pytest.raises(Refusal, match="Build it again"):
        capacity.publish_capacity(**staff)
    assert duties(people) == ["Rebuild the FTR grid for Test auction"]
    build(people, auction)
    assert duties(people) == ["Publish the capacity for Test auction"]
    assert mw_north(capacity.publish_capacity(**staff).offer) == 0
    assert duties(people) == []


def test_an_auction_still_clears_after_another_has_sold_at_a_hub_that_it_lacks(people):
    plan = {
        "hubs": [{"code": "OTA", "name": "OTA", "island": "north"}, {"code": "BEN", "name": "BEN", "island": "south"}],
        "hub_nodes": [{"hub": hub, "node": f"{hub}2201"} for hub in ("OTA", "BEN")],
    }
    auction = open_auction(people, periods=[MARCH], **plan)
    bid(people.trader, auction, order(auction, "200", "5"))
    make_holding(people.beta, mw="60", month=MARCH.start_date, source="BEN", sink="HAY")
    assert publish(people, auction).clearing.bought_lots == 1400
    assert breaches() == []
