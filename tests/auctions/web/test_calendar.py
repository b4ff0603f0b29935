"""Auctions from the plan's calendar, from forecast to opening, and staff's changes to them."""

from datetime import date, time, timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from auctions import tasks
from auctions.models import Auction
from auctions.operations import calendar, clearing
from grid.formats.csv_grid import network_files
from market.calendar import instant
from market.errors import Refusal
from market.models import AuditEntry, Notice
from market.queries import duties_of
from plan.operations.suspension import resume_allocation, suspend_allocation
from prudential import gate
from register.queries import free_lots
from tests.auctions.support import NETWORK, SMALL_PLAN, bid, order
from tests.auctions.web.conftest import MARCH, NOW
from tests.database import breaches
from tests.people import api_of, client_of
from tests.plan.support import put_plan_in_force
from tests.register.support import make_holding

HOUR = timedelta(hours=1)


def duties(user, now=NOW):
    return [duty.title for duty in duties_of(user, now=now) if "auction" in duty.title]


def test_the_clock_announces_each_auction_once_and_follows_a_new_plan(people):
    first = put_plan_in_force(**SMALL_PLAN)
    tasks.announce_auctions(NOW)
    names = ["PRI_JAN_2027", "VAR_JAN_2027", "PRI_FEB_2027", "VAR_FEB_2027", "PRI_MAR_2027"]
    assert list(Auction.objects.order_by("closes_at").values_list("name", flat=True)) == names
    entries = AuditEntry.objects.count()
    tasks.announce_auctions(NOW + HOUR)
    assert AuditEntry.objects.count() == entries

    # From February there is no primary auction, and the other is held on Fridays.
    series = [{"code": "VAR", "name": "Variation auction", "earliest_day": 17, "weekday": "friday"}]
    offerings = [{"series": "VAR", "first_month": 1, "last_month": 2}]
    second = put_plan_in_force(effective_date=date(2027, 2, 1), **SMALL_PLAN, series=series, offerings=offerings)
    tasks.announce_auctions(NOW + HOUR)
    now = {auction.name: auction for auction in Auction.objects.all()}
    assert [now[name].state for name in names] == ["scheduled", "scheduled", "cancelled", "scheduled", "cancelled"]
    assert (now["VAR_JAN_2027"].plan_version, now["VAR_FEB_2027"].plan_version) == (first, second)
    assert now["VAR_FEB_2027"].closes_at == instant(date(2027, 2, 19), time(16, 30))
    assert list(map(str, now["VAR_FEB_2027"].periods)) == ["Mar 2027", "Apr 2027"]


def test_from_a_forecast_to_open_bidding(people, clock):
    put_plan_in_force(**SMALL_PLAN | {"capacity": {"outage_allowance_percent": 10}, "bipole": {"policy": "B"}})
    tasks.announce_auctions(NOW)
    auction = Auction.objects.get(name="VAR_FEB_2027")
    owner, manager, public = client_of(people.grid_owner), client_of(people.ftr_manager), api_of(None)

    def url(name):
        return reverse(name, args=[auction.pk])

    def capacities():
        rows = public.get(f"/api/v1{url('auction-capacities')}?source=BEN&sink=OTA").json()["results"]
        return {row["period"]: row["mw"] for row in rows}

    assert f"Supply a forecast for {auction}" in duties(people.grid_owner)
    assert "No grid owner has supplied" in manager.post(url("build-ftr-grid")).text
    files = [SimpleUploadedFile(name, data) for name, data in network_files(NETWORK).items() if data]
    assert owner.post(url("supply-forecast"), {"files": files}).status_code == 302
    outages = SimpleUploadedFile("outages.csv", b"branch,start,end\nHVDC,2027-04-10,2027-04-10\n")
    assert owner.post(url("supply-forecast"), {"outages": outages}).status_code == 302
    assert f"Supply a forecast for {auction}" not in duties(people.grid_owner)

    assert "The FTR grid is built" in manager.post(url("build-ftr-grid"), follow=True).text
    assert "This is a draft" in manager.get(url("auction-capacity")).text
    assert capacities() == {}
    assert f"Publish the capacity for {auction}" in duties(people.ftr_manager)
    manager.post(url("publish-capacity"))
    assert [capacities()[month] for month in ("Mar 2027", "Apr 2027")] == ["180.0", "90.0"]  # 90% of 200, and of 100

    states = []
    for now in (auction.opens_at - HOUR, auction.opens_at, auction.closes_at, auction.closes_at + HOUR):
        clock.move_to(now, tick=False)
        tasks.open_and_close(now)
        states.append(public.get(f"/api/v1{url('auction')}").json()["status"])
    assert states == ["scheduled", "open", "closed", "closed"]
    assert Notice.objects.filter(kind__in=["auction.opened", "auction.closed"]).count() == 2
    assert f"Clear {auction}" in duties(people.ftr_manager, now)


def test_staff_add_a_one_off_auction(people):
    put_plan_in_force(**SMALL_PLAN)
    form = {"title": "Extra", "opens_at": "2027-01-20T09:00", "closes_at": "2027-01-20T10:00", "strips": "on"}
    manager = client_of(people.ftr_manager)
    for months, fault in [(("2027-01", ""), "must close before Jan 2027 begins"), (("2027-03", "2031-01"), "horizon")]:
        assert (
            fault
            in manager.post(reverse("add-auction"), form | {"first_month": months[0], "last_month": months[1]}).text
        )
    manager.post(reverse("add-auction"), form | {"first_month": "2027-04", "last_month": "2027-07"})
    tasks.announce_auctions(NOW)
    extra = Auction.objects.get(title="Extra", state="scheduled")
    assert list(map(str, extra.periods)) == ["Apr 2027", "Q2 2027", "May 2027", "Jun 2027", "Jul 2027"]


def test_an_auction_that_is_moved_to_another_month_sells_that_months_share(people):
    release = [{"months_ahead": 1, "percent": 100}, {"months_ahead": 60, "percent": 40}]
    put_plan_in_force(**SMALL_PLAN | {"release": release})

    def on(day):
        return {"actor": people.ftr_manager, "now": NOW, "opens_at": instant(day), "closes_at": instant(day) + HOUR}

    extra = calendar.add_auction(**on(date(2027, 2, 10)), title="Extra", periods=[MARCH])
    assert extra.shares == {MARCH.start_date: 1}
    calendar.move_auction(**on(date(2027, 1, 20)), auction=extra, reason="Demand.")
    assert extra.shares == {MARCH.start_date: Decimal("0.4")}


def test_a_suspension_stops_bids_and_keeps_the_book_sealed_until_the_auction_is_moved(people, auction):
    bid(people.trader, auction, order(auction))
    suspend_allocation(actor=people.authority, now=NOW, reason="A fault.")
    late, staff = auction.closes_at + HOUR, {"actor": people.ftr_manager, "auction": auction}
    with pytest.raises(Refusal, match="suspended"):
        bid(people.trader, auction, order(auction))
    tasks.open_and_close(late)
    with pytest.raises(Refusal, match="suspended"):
        clearing.start_clearing(**staff, now=late)
    calendar.move_auction(**staff, now=late, opens_at=late + HOUR, closes_at=late + 2 * HOUR, reason="Suspension.")
    resume_allocation(actor=people.authority, now=late, reason="Mended.")
    assert auction.closed_at is None
    assert bid(people.trader, auction, order(auction)).standing_count == 2


def test_the_close_comes_early_only_in_the_demo(people, auction, settings):
    staff = {"actor": people.ftr_manager, "now": NOW, "auction": auction}
    with pytest.raises(Refusal, match="later but not earlier"):
        calendar.move_auction(**staff, opens_at=NOW, closes_at=NOW + HOUR, reason="Haste.")
    with pytest.raises(Refusal, match="Only the demonstration"):
        clearing.close_early(**staff)
    settings.DEMO = True
    assert clearing.close_early(**staff).state == "closed"
    with pytest.raises(Refusal, match="closed, so it cannot be moved"):
        calendar.move_auction(**staff, opens_at=NOW, closes_at=NOW + HOUR, reason="A second look.")


def test_cancelling_frees_security_and_offers_and_leaves_bids_sealed(people, auction):
    holding = make_holding(people.alpha, mw="10", month=MARCH.start_date)
    before = gate.headroom_cents(participant=people.alpha, now=NOW)
    bid(people.trader, auction, order(auction), order(auction, side="sell"))
    calendar.cancel_auction(actor=people.ftr_manager, now=NOW, auction=auction, reason="A fault.")
    assert gate.headroom_cents(participant=people.alpha, now=NOW) == before
    assert free_lots(holder=people.alpha) == {holding.product: 100}
    assert client_of(people.ftr_manager).get(reverse("download-case", args=[auction.pk])).status_code == 404
    assert breaches() == []
