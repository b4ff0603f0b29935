"""Adequacy studies and re-clearing, on a line of three hubs whose link carries 200 MW north."""

from datetime import date, time, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.modelling.outages import Outage
from auctions.models import Clearing, Price
from hedging.adequacy.replay import Kind, Past, Separation, Stake, replay
from market.calendar import instant
from market.models import Job
from market.products import HedgeType, Shape
from register.models import Holding
from tests.auctions.support import bid, month_period, open_auction, order, publish
from tests.lce.support import make_advice
from tests.people import api_of, client_of
from tests.register.support import make_holding
from tests.settlement.support import set_prices

NOW = instant(date(2027, 1, 14), time(12))
MARCH = date(2027, 3, 1)  # 744 hours, as July and August have
JULY, AUGUST = date(2026, 7, 1), date(2026, 8, 1)
ADEQUACY, RECLEARING = "/api/v1/admin/studies/adequacy/new/", "/api/v1/admin/studies/reclearing/new/"
JSON = {"content_type": "application/json"}


@pytest.fixture(autouse=True)
def clock(time_machine):
    time_machine.move_to(NOW, tick=False)


@pytest.fixture
def history(people):
    """The North Island is dearer by $4 in July and by $20 in August. The link earns LCE of $1,000 an hour."""
    for month, north in ((JULY, 54), (AUGUST, 70)):
        set_prices(month, BEN=50, HAY=north, OTA=north)
        make_advice(people.ftr_manager, month, 744_000_00)


def study(people, path, auction, **fields):
    api = api_of(people.ftr_manager)
    started = api.post(path, {"auction": auction.pk} | fields, **({} if "outages" in fields else JSON))
    assert started.status_code == 200, started.text
    job = Job.objects.get(pk=started.json()["id"])
    assert job.state == "succeeded", job.message
    assert client_of(people.authority).get(job.url).status_code == 200
    return api.get(f"/api/v1{job.url}").json() | {"url": job.url}


def test_a_study_worked_by_hand(people, history):
    """Buyers of August pay July's $4, and so are owed $16 on each MW across the link, against $1,000 an hour.

    The outage is a quarter of the month, with a gap of $100. August then pays ¾ × 20 + 25 = $40, a gain of $36, and
    July pays $28, a gain of $8. Under option C August pays $15 and costs $3. The LCE falls to $750 an hour.
    """
    found = study(
        people, ADEQUACY, open_auction(people, periods=[month_period(MARCH)]), percents="25", outage_hours=186
    )
    assert [
        (row["share"], row["option"][:1], row["new_mw"], row["months_scaled"], row["largest_shortfall"])
        for row in found["scenarios"]
    ] == [
        ("0.25", "N", "50.0", 0, "0.00"),  # 50 × 16 = 800
        ("0.25", "A", "0.0", 0, "0.00"),
        ("0.25", "B", "25.0", 1, f"{(25 * 36 - 750) * 744}.00"),
        ("0.25", "C", "50.0", 0, "0.00"),
        ("1", "N", "200.0", 1, f"{(200 * 16 - 1000) * 744}.00"),
        ("1", "A", "0.0", 0, "0.00"),
        ("1", "B", "100.0", 2, f"{(100 * 36 - 750) * 744}.00"),  # July too: 100 × 8 is over 750
        ("1", "C", "200.0", 1, f"{(200 * 12 - 750) * 744}.00"),
    ]
    assert "would have been scaled in 1 of 2 months, at worst to 31.2%" in found["finding"]  # 1,000 ÷ 3,200
    assert "too little history" in found["alerts"][0]
    assert api_of(people.ftr_manager).get(f"/api/v1{found['url']}months/").json()["count"] == 16


def test_holdings_keep_their_cost_and_a_planned_outage_is_the_one_studied(people, history):
    make_holding(people.alpha, month=MARCH, mw="150", price="19")
    outage = Outage("HVDC", instant(MARCH) - timedelta(hours=5), instant(MARCH) + timedelta(hours=93))
    found = study(
        people, ADEQUACY, open_auction(people, periods=[month_period(MARCH)], outages=[outage]), percents="100"
    )
    none, option_a, *_ = found["scenarios"]
    assert (found["outage_hours"], none["new_mw"], none["months_scaled"]) == ("93.0", "50.0", 0)  # 150 × 1 + 50 × 16
    # August pays ⅞ × 20 + 100 ÷ 8 = $30 on what is already held, and the LCE is ⅞ of $1,000.
    assert (option_a["new_mw"], option_a["largest_shortfall"]) == ("0.0", f"{(150 * 11 - 875) * 744}.00")


def test_an_outage_costs_the_link_its_rental_and_a_loser_pays_in():
    north, south = (Kind(Shape.BASELOAD, HedgeType.OBLIGATION, *path) for path in (("S", "N"), ("N", "S")))
    past = Past(JULY, hours=100, rates={north: 10, south: -10}, lce_cents=1000_00, hvdc_cents=600_00)
    stakes, outage = [Stake(north, 300, 0), Stake(south, 100, 0)], Separation(0.5, 30, {"N"})
    (found,) = replay(stakes, history=[past], hours=200, separation=outage, price_share=1)
    assert found[1:] == (1400_00, 1400_00 + 2000_00, 6000_00)  # the path pays $20; (1,000 − 300) × 2 of LCE


def test_too_little_history_is_said_plainly(people):
    auction, api = open_auction(people), api_of(people.ftr_manager)
    assert "too little history" in client_of(people.ftr_manager).get(ADEQUACY.removeprefix("/api/v1")).text
    assert "too little history" in api.post(ADEQUACY, {"auction": auction.pk}, **JSON).text
    for month in (JULY, AUGUST):
        make_advice(people.ftr_manager, month, 100)  # but there are no prices
    job = Job.objects.get(pk=api.post(ADEQUACY, {"auction": auction.pk}, **JSON).json()["id"])
    assert (job.state, job.message[:28]) == ("refused", "There is too little history.")
    for fields in ({"percents": "50, 120"}, {"percents": "half"}, {"month": "2030-01"}):
        assert api.post(ADEQUACY, {"auction": auction.pk} | fields, **JSON).status_code in (400, 409)


def test_reclearing_uses_the_holdings_of_the_day_and_leaves_the_market_alone(people):
    make_holding(people.alpha, month=MARCH, mw="20")
    auction = open_auction(people, periods=[month_period(MARCH)])
    bid(people.trader, auction, order(auction, mw="100", price="9"), order(auction, mw="150", price="5"))
    auction = publish(people, auction)
    market = [list(model.objects.values()) for model in (Holding, Clearing, Price)]

    same = study(people, RECLEARING, auction)["totals"]
    assert same[0] | {"case": "Re-cleared"} == same[1]
    half = study(people, RECLEARING, auction, percent="50")
    assert [row["revenue"] for row in half["totals"]] == [f"{180 * 5 * 744}.00", f"{80 * 9 * 744}.00"]
    changes = api_of(people.ftr_manager).get(f"/api/v1{half['url']}products/").json()["results"]
    assert [(row["new_price"], row["new_mw"]) for row in changes if row["mw"] == "180.0"] == [("9.00", "80.0")]
    assert float(study(people, RECLEARING, auction, branches="hvdc")["totals"][1]["bought_mwh"]) == 0
    file = SimpleUploadedFile("o.csv", b"branch,start,end\nHVDC,2027-03-02,2027-03-03\n")
    assert float(study(people, RECLEARING, auction, outages=file, policy="B")["totals"][1]["bought_mwh"]) == 80 * 744

    assert [list(model.objects.values()) for model in (Holding, Clearing, Price)] == market
    refused = api_of(people.ftr_manager).post(RECLEARING, {"auction": auction.pk, "branches": "X"}, **JSON)
    assert "X is not a branch" in refused.text
