"""Clearing, review, publication and trials."""

from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from auctions.cases import case_files, read_case, read_result
from auctions.clearing.case import Bid as CaseBid
from auctions.clearing.case import Block, Case, Side
from auctions.clearing.verify import verify
from auctions.modelling.spans import Period
from auctions.models import Award, Bid, Price
from auctions.operations import clearing, publishing
from market.errors import Refusal
from market.models import Job, Notice
from market.operations.running import cancel_job
from market.products import HedgeType
from market.tables import Source
from prudential.models import Default, Reservation
from register.models import Holding
from register.operations.possession import take_possession
from tests.auctions.support import NETWORK, bid, clear, open_auction, order, publish
from tests.auctions.web.conftest import MARCH, NOW, get, url
from tests.database import breaches, guards_off
from tests.people import api_of, client_of
from tests.register.support import make_holding, perform


def holdings():
    return [(h.holder.code, str(h.product), h.lots, h.cost_cents) for h in Holding.objects.all()]


def test_from_the_close_to_the_register(people, contested, clock):
    auction, first, second = contested, client_of(people.ftr_manager), client_of(people.second_ftr_manager)
    assert "only after it has been open" in first.post(url("clear-auction", auction)).text
    clock.move_to(auction.closes_at, tick=False)
    assert "may still be being stored" in first.post(url("clear-auction", auction)).text
    clock.shift(clearing.CLOSING_GRACE)
    assert "the result is verified" in first.post(url("clear-auction", auction), follow=True).text
    assert get(None, "auction-prices", auction)["results"] == []
    assert get(people.trader, "own-bids", auction)["results"][0]["outcome"] == "standing"
    assert get(people.second_ftr_manager, "auction-results", auction)["revenue"] == "744000.00"
    assert "a second person must" in first.post(url("publish-auction", auction)).text
    assert holdings() == []

    assert second.post(url("publish-auction", auction)).status_code == 302
    assert "already been published" in second.post(url("publish-auction", auction)).text
    product = "24HR-OBL-BEN->OTA Mar 2027"
    assert holdings() == [("ALPHA", product, 1500, 150 * 5 * 744 * 100), ("BETA", product, 500, 50 * 5 * 744 * 100)]
    assert Notice.objects.get(kind="auction.allocated").organisation == people.clearing_manager.organisation
    assert not Reservation.objects.exists()
    prices = {
        (p["type"][:3], p["source"], p["sink"]): p["price"] for p in get(None, "auction-prices", auction)["results"]
    }
    assert [prices["obl", "OTA", "BEN"], prices["opt", "OTA", "BEN"], prices["opt", "BEN", "HAY"]] == [
        "-5.00",
        "0.00",
        "5.00",
    ]
    page = client_of(None).get(url("auction-results", auction))
    assert [(hub["name"], hub["price"]) for hub in page.context["diagram"]["hubs"]] == [
        ("OTA", "$5.00"),
        ("HAY", "$5.00"),
        ("BEN", "$0.00"),
    ]
    assert "<strong>HVDC</strong> adds $5.00 from BEN to HAY" in page.text
    assert [row["price"] for row in api_of(None).get("/api/v1/auctions/prices/").json()["results"]] == ["5.00"]
    assert breaches() == []


def test_a_trader_sees_why_each_bid_won_or_lost(people, contested):
    publish(people, contested)
    won, lost = (get(people.viewer, "own-bid", contested, number) for number in (1, 3))
    part = get(people.other_trader, "own-bid", contested, 1)
    assert [each["outcome"] for each in (won, lost, part)] == ["won", "lost", "part"]
    assert "$4.00 above the clearing price of $5.00/MWh, so you bought 100.0 MW" in won["why"]
    assert "$3.63 below the clearing price of $5.00/MWh, so it did not win" in lost["why"]
    assert "at the margin" in part["why"]
    assert [(row["element"], float(row["use"]), float(row["price"])) for row in lost["limits"]] == [("HVDC", 1, 5)]


def test_a_strip_costs_each_months_own_price_and_a_sale_lowers_the_holding(people):
    april, strip = Period(date(2027, 4, 1), date(2027, 5, 1)), Period(date(2027, 4, 1), date(2027, 7, 1))
    auction = open_auction(people, periods=[april, strip], products={"shapes": ["baseload", "peak"]})
    make_holding(people.beta, mw="190", price="1.00", month=april.start_date)
    bid(people.trader, auction, order(auction, "30", "50", period=strip), order(auction, "5", "40", shape="peak"))
    bid(people.other_trader, auction, order(auction, "30", "6", side="sell"), order(auction, "10", "2", side="sell"))
    publish(people, auction)
    # April's peak needs 25 MW more than the 10 that are free, and beta's offer sets the price of all its 721 hours.
    # They fall on the 315 peak hours: 6 × 721 ÷ 315 = 13.73.
    assert holdings() == [
        ("BETA", "24HR-OBL-BEN->OTA Apr 2027", 1650, (190 * 1 - 25 * 6) * 721 * 100),
        ("ALPHA", "24HR-OBL-BEN->OTA Apr 2027", 300, 30 * 6 * 721 * 100),
        ("ALPHA", "PEAK-OBL-BEN->OTA Apr 2027", 50, 5 * 1373 * 315),
        ("ALPHA", "24HR-OBL-BEN->OTA May 2027", 300, 0),
        ("ALPHA", "24HR-OBL-BEN->OTA Jun 2027", 300, 0),
    ]
    assert [row["mw"] for row in get(None, "auction-allocations", auction)["results"] if row["event"] == "sold"] == [
        "-25.0"
    ]
    assert not Holding.objects.filter(committed_lots__gt=0).exists()
    assert breaches() == []


def test_a_result_that_is_out_of_date_must_be_cleared_again(people, contested):
    stale = clear(people, contested)
    other = open_auction(people, periods=[MARCH])
    bid(people.other_trader, other, order(other, "60"))
    publish(people, other)
    with pytest.raises(Refusal, match="Clear it again"):
        publish(people, contested)
    clearing.start_clearing(actor=people.ftr_manager, now=contested.closes_at, auction=contested, solver="cbc")
    second = {"actor": people.second_ftr_manager, "auction": contested}
    with pytest.raises(Refusal, match="cleared again since"):
        publishing.publish_results(**second, now=contested.closes_at, clearing_id=stale.pk)
    with pytest.raises(Refusal, match="Mar 2027 has begun"):
        publishing.publish_results(**second, now=NOW + timedelta(days=46))
    publish(people, contested)
    assert sum(lots for _, _, lots, _ in holdings()) == 2000


def test_the_clearing_manager_sells_a_defaulters_ftrs_and_the_defaulters_bids_are_left_out(people, auction):
    holding = make_holding(people.beta, mw="200", price="1.00", month=MARCH.start_date)
    bid(people.other_trader, auction, order(auction, "5", "99"), order(auction, "5", "3", side="sell"))
    Default.objects.create(participant=people.beta, declared_at=NOW, ground=Default.Ground.OTHER)
    perform(take_possession, now=NOW, defaulter=people.beta, holding_ids=[holding.pk])
    with pytest.raises(Refusal, match="may only sell"):
        bid(people.clearing_manager, auction, order(auction))
    bid(people.clearing_manager, auction, order(auction, "50", "2", side="sell"))
    bid(people.trader, auction, order(auction, "20", "4"))
    publish(people, auction)
    assert [(code, lots, cents) for code, _, lots, cents in holdings()] == [
        ("CLRM", 1800, (200 - 20 * 2) * 744 * 100),
        ("ALPHA", 200, 20 * 2 * 744 * 100),
    ]
    assert [row["outcome"] for row in get(people.other_trader, "own-bids", auction)["results"]] == ["barred"]


def test_an_auction_with_no_bids_clears_to_nothing(people, auction):
    publish(people, auction)
    assert "No limit binds" in client_of(None).get(url("auction-results", auction)).text
    assert (holdings(), breaches()) == ([], [])


def test_a_cancelled_clearing_stores_nothing_and_can_be_run_again(people, contested, monkeypatch):
    def cancel_at_the_end(*_, **__):
        cancel_job(actor=people.ftr_manager, now=NOW, job=Job.objects.get(state="running"))
        return []

    staff = {"actor": people.ftr_manager, "now": contested.closes_at + clearing.CLOSING_GRACE, "auction": contested}
    with monkeypatch.context() as patch:
        patch.setattr("auctions.clearing.clear.find_faults", cancel_at_the_end)
        clearing.start_clearing(**staff)
    assert not contested.clearings.exists()
    clearing.start_clearing(**staff)
    assert contested.clearings.get().revenue_cents == 200 * 5 * 744 * 100


@pytest.mark.parametrize(
    ("model", "change", "expected"),
    [
        (Award, {"lots": 1}, "register does not match"),
        (Price, {"price_cents": 1}, "The prices of"),
        (Bid, {"price_cents": 1}, "not those of its last receipt"),
    ],
)
def test_the_audit_finds_tampering(people, contested, model, change, expected):
    publish(people, contested)
    with guards_off():
        model.objects.update(**change)
    assert expected in " ".join(breaches())


def test_lists_take_as_many_queries_whatever_their_length(people, auction):
    def counts(auction):
        found = []
        for user, name in [
            (people.trader, "own-bids"),
            (people.trader, "bid-receipts"),
            (people.authority, "all-bids"),
            (None, "auction-allocations"),
        ]:
            found.append(count(user, url(name, auction)))
        for user, name in [
            (None, "auctions"),
            (None, "auction-price-history"),
            (people.trader, "own-auctions"),
            (people.grid_owner, "run-auctions"),
        ]:
            found.append(count(user, reverse(name)))
        return found

    def count(user, path):
        client = client_of(user)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path).status_code == 200
        return len(queries)

    bid(people.trader, auction, order(auction))
    few = counts(publish(people, auction))
    larger = open_auction(people, periods=[MARCH])
    for path in ("BEN OTA", "OTA BEN", "HAY OTA"):
        bid(people.trader, larger, *(order(larger, price=price, path=path) for price in "123"))
    assert counts(publish(people, larger)) == few


def test_a_trial_clears_an_uploaded_case_and_touches_nothing(people):
    bids = (CaseBid("1", "A", Side.BUY, HedgeType.OBLIGATION, "BEN2201", "OTA2201", "day", 3000, 4.0),)
    files = case_files(Case(NETWORK, (Block("day", 24, 0.5),), bids))
    manager = client_of(people.ftr_manager)

    def start(files):
        uploads = [SimpleUploadedFile(name, data) for name, data in files.items() if data]
        return manager.post(reverse("start-trial"), {"title": "Study", "case": uploads, "solver": "highs"}, follow=True)

    assert "unknown hub or bus XYZ" in start(files | {"bids.csv": files["bids.csv"].replace(b"OTA2201", b"XYZ")}).text
    address = start(files).context["page"].object.url
    assert "$9,600.00" in manager.get(address).text  # half of 200 MW × $4 × 24 hours
    content = [Source("trial.zip", manager.get(f"{address}download/").content)]
    assert verify(read_case(content), read_result(content)) == []
    assert client_of(people.authority).get(address).status_code == 404
    assert holdings() == []
