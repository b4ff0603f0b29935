"""The calculator on the web: its defaults, its refusals, and the way from an answer to a bid."""

from datetime import date, time
from html import unescape
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django_otp.oath import totp
from pytest import approx

from grid.operations.prices import store_prices
from grid.prices import PRICE_SCALE, Prices, Series, Timeline
from market.calendar import instant
from market.products import Shape
from prudential.operations.futures import store_futures
from prudential.pricing.futures import Contract, Quote
from tests.auctions.support import open_auction
from tests.people import PASSWORD, api_of, client_of, second_factor_of
from tests.support import SHARED

pytestmark = pytest.mark.django_db
NOW = instant(date(2027, 1, 14), time(12))
PRICES = "date,period,node,price\n" + "".join(
    f"2026-06-08,{row}\n" for row in ("1,BEN2201,40", "2,BEN2201,60", "1,OTA2201,44", "2,OTA2201,66")
)


@pytest.fixture(autouse=True)
def clock(time_machine):
    time_machine.move_to(NOW, tick=False)


@pytest.fixture
def stored():
    """BEN is 40 and 60 in turn, OTA 1.2 times that, HAY 1.1 times, and PEN0331 a dollar over OTA."""
    timeline = Timeline.between(date(2026, 12, 1), date(2026, 12, 3))
    south = np.resize([40, 60], len(timeline))
    dollars = {"BEN2201": south, "OTA2201": south * 1.2, "HAY2201": south * 1.1, "PEN0331": south * 1.2 + 1}
    series = Series.over(timeline, {n: np.rint(p * PRICE_SCALE).astype(np.int64) for n, p in dollars.items()})
    store_prices(actor=None, now=NOW, prices=Prices.of(series, final=True))


def ask(**fields):
    return api_of(None).post("/api/v1/hedging/", {"hedge": "BEN"} | fields, content_type="application/json")


def upload(text, name="p.csv"):
    return SimpleUploadedFile(name, text.encode())


def test_one_click_gives_an_answer_and_another_a_draft_that_outlasts_signing_in(people, stored):
    auction, client = open_auction(people), client_of(None)
    page = client.post("/hedging/", client.get("/hedging/").context["form"].initial | {"month": "2027-03"})
    assert page.context["headline"] == (
        "Buy a contract for 10.00 MW at BEN, and buy 10.0 MW (100 lots) of the obligation FTR from BEN to OTA."
    )
    assert "worth $10.00/MWh. That is $74,400.00 for Mar 2027" in unescape(page.text)  # 10 MW × $10 × 744 hours

    device = second_factor_of(people.trader)
    sign_in = client.get(page.context["draft_url"]).url
    asked = client.post(sign_in, {"username": people.trader.email, "password": PASSWORD}, follow=True)
    table = client.post(asked.redirect_chain[-1][0], {"code": f"{totp(device.bin_key):06}"}, follow=True)
    url = urlsplit(table.redirect_chain[-1][0])
    assert url.path == f"/portal/auctions/{auction.pk}/bids/new/"
    assert parse_qs(url.query)["period"] == ["Mar 2027"]
    (row,) = (each["values"] for each in table.context["rows"])
    assert [row[name] for name in ("source", "sink", "mw", "price")] == ["BEN", "OTA", "10.0", "10.00"]


def test_several_nodes_take_the_hub_that_the_largest_follows(stored):
    answer = ask(physical="HAY=1, pen0331 = 9", month="2027-03", discount_percent=10).json()
    assert (answer["source"], answer["sink"]) == ("BEN", "OTA")
    assert float(answer["contract_mw"]) == approx((55 + 9 * 61) / 60)
    # 10.1 MW × $10 × 744 hours, paid on 20 April: 96 days on.
    assert float(answer["present_value"]) == approx(75_144 * np.exp(-0.1 * 96 / 365.25), abs=0.01)
    assert len(answer["days"]) == 2 * len(answer["back_test"])


def test_stored_futures_give_the_basis_swap(stored):
    march = (Shape.BASELOAD, date(2027, 3, 1), date(2027, 4, 1))
    quotes = [
        Quote(Contract(hub, *march), date(2027, 1, 13), cents) for hub, cents in (("OTA", 120_00), ("BEN", 95_00))
    ]
    store_futures(actor=None, now=NOW, quotes=quotes)
    (swap,) = ask(physical="HAY", month="2027-03").json()["basis_swap"]
    assert (swap["buy_node"], float(swap["implied_price"])) == ("OTA", approx(120 * 55 / 60 - 95))


def test_two_ends_at_one_hub_get_no_ftr(stored):
    answer = ask(physical="PEN0331", hedge="OTA").json()
    assert answer["draft_url"] is None
    assert "both ends are nearest to the hub OTA" in answer["alerts"][-1]


def test_an_empty_market_takes_uploaded_prices_and_volumes():
    client = client_of(None)
    assert "no prices stored yet" in client.get("/hedging/").text
    assert "no prices stored yet" in client.post("/hedging/", {"physical": "OTA", "hedge": "BEN"}).text
    volumes = upload("date,period,node,mwh\n2026-06-08,1,OTA,5\n2026-06-08,2,OTA,5\n")
    file = client.post("/hedging/", {"hedge": "BEN", "prices": upload(PRICES), "volumes": volumes, "download": ""})
    assert file.text.splitlines()[1].split(",")[2::2] == ["-220.00", "-275.00"]  # 5 MWh at 44, and at the average 55


@pytest.mark.shared
def test_kikiwa_hedged_at_benmore_from_an_upload():
    with (SHARED / "data/prices/201809_Final_prices_hubs.csv").open("rb") as file:
        answer = (
            api_of(None).post("/api/v1/hedging/", {"physical": "KIK2201", "hedge": "BEN2201", "prices": file}).json()
        )
    figures = [float(answer[name]) for name in ("average_location_factor", "deterministic_ratio", "minvar_ratio")]
    assert figures == approx([1.1119, 1.1150, 1.1503], abs=0.00005)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"physical": ""}, "Name a node"),
        ({"physical": "OTA=1,5"}, "decimal point"),
        ({"physical": "OTA=nan"}, "must be a number"),
        ({"physical": "=5"}, "before each equals sign"),
        ({"physical": "<b>"}, "No prices are stored for &lt;B&gt;"),
        ({"mw": "0"}, "volume at OTA"),
        ({"first_date": "2027-01-01"}, "run from 2026-12-01 to 2026-12-02"),
        ({"month": "2199-12"}, "next ten years"),
        ({"physical_futures": "90"}, "give both"),
        ({"physical_hub": "BEN", "hedge_hub": "BEN2201"}, "two different hubs"),
        ({"prices": PRICES.replace(",60", ",40")}, "is constant"),
        ({"prices": PRICES.replace(",60", ",sixty")}, "sixty"),
    ],
)
def test_a_refusal_says_why(stored, fields, message):
    fields = {name: upload(value) if name == "prices" else value for name, value in fields.items()}
    page = client_of(None).post("/hedging/", {"physical": "OTA", "hedge": "BEN"} | fields)
    assert page.status_code == 400
    assert message in page.text


@pytest.mark.browser
def test_a_chosen_file_outlasts_a_refusal_and_an_answer(browser, tmp_path):
    (prices := tmp_path / "p.csv").write_text(PRICES)
    browser.visit("/hedging/")
    browser.fill({"Half-hourly prices": prices})
    for mw, words in ((0, "must be a number"), (10, "100 lots"), (20, "200 lots")):
        browser.fill({"Flat volume": mw})
        browser.page.get_by_role("button", name="Calculate").click()
        browser.page.get_by_text(words).wait_for()
    assert "From your own prices" in browser.text
