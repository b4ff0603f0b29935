import csv
from datetime import date
from io import StringIO

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from auctions.formats.bids import read_bids
from auctions.modelling.spans import Period
from grid.operations.prices import store_prices
from market.tables import Source
from plan.terms import Terms
from prudential.models import FuturesPrice, Instrument, Reservation, Statement
from prudential.operations.daily import run_day
from settlement.models import PaymentRun
from tests.grid.support import flat_prices
from tests.people import api_of, client_of, make_organisation
from tests.plan.support import put_plan_in_force
from tests.prudential.kernel_support import ftr
from tests.prudential.market import SOUTH, at, clear_at, hold, lodge_cash, stands
from tests.prudential.support import give_security
from tests.register.support import draw_up
from tests.settlement.support import give_bank_accounts


@pytest.fixture(autouse=True)
def tuesday():
    with time_machine.travel(at(12)):
        yield


@pytest.fixture
def holding(people):
    lodge_cash(people, 10_000)
    held = hold(people.alpha, 1, 5)
    clear_at(4)
    return held


def get(user, path, **query):
    response = api_of(user).get(f"/api/v1/{path}", query)
    assert response.status_code == 200, response.content
    return response.json()


def post(user, path, **data):
    return api_of(user).post(f"/api/v1/{path}", data, content_type="application/json")


def test_the_public_sees_prices_with_their_method_and_inputs(people, holding):
    clear_at(6, day=12)
    (row,) = get(None, "prudential/", product="obl-ben->ota", day="2027-01-11")["results"]
    wanted = {"price": "4.00", "initial_margin": "3.00", "method": "I", "basis": "Auction", "start_date": "2027-07-01"}
    assert wanted.items() <= row.items()
    query = {"product": "24HR-OBL-OTA->BEN", "period": "Jul 2027"}
    download = client_of(None).get("/prudential/history/", query | {"format": "csv"})
    rows = csv.DictReader(StringIO(b"".join(download).decode("utf-8-sig")))
    assert [(row["date"], row["price"]) for row in rows] == [("2027-01-12", "-6.00"), ("2027-01-11", "-4.00")]
    assert b"24HR-OBL-OTA-&gt;BEN Jul 2027" in client_of(None).get("/prudential/history/", query).content


@pytest.mark.parametrize("path", ["", "history/", "history/?product=nothing", "futures/", "back-test/", "methodology/"])
def test_public_pages_of_an_empty_market(db, path):
    assert client_of(None).get(f"/prudential/{path}").status_code == 200


def test_the_back_test_shows_a_margin_that_was_exceeded(people, holding):
    clear_at(-1, day=12)
    run_day(now=at(21, 18))
    with time_machine.travel(at(22)):
        worst = get(None, "prudential/back-test/")["results"][0]
    assert (worst["product"], worst["days"], worst["exceeded"], worst["worst_excess"]) == (
        "24HR-OBL-BEN->OTA",
        1,
        1,
        "2.00",
    )


def test_a_statement_is_seen_only_by_its_participant_and_the_clearing_manager(people, holding):
    path = f"portal/security/statements/{Statement.objects.get(participant=people.alpha).pk}/"
    assert get(people.viewer, path)["requirement"] == "2976.00"
    assert get(people.clearing_manager, f"{path}holdings/")["results"][0]["ftr_id"] == holding.pk
    for page in (path, f"{path}holdings/"):
        assert [client_of(user).get(f"/{page}").status_code for user in (people.other_trader, people.ftr_manager)] == [
            404,
            403,
        ]
    assert get(people.other_trader, "portal/security/")["security"] == "0.00"


def test_a_trader_tries_a_bid_and_both_sides_of_an_assignment(people, holding):
    bid = {"side": "buy", "type": "obligation", "shape": "baseload", "source": "BEN", "sink": "OTA", "month": "2027-07"}
    tried = post(people.trader, "portal/security/try-bid/", **bid, mw="3", price="5").json()
    assert (tried["liability"], tried["headroom"], tried["needed"]) == ("8928.01", "-1904.01", "1904.01")
    taking = post(people.other_trader, "portal/security/try-assignment/", ftr_id=holding.pk, mw="0.5", price="6").json()
    assert taking["needed"] == "1860.00"
    giving = post(people.trader, "portal/security/try-assignment/", ftr_id=holding.pk, mw="1").json()
    assert (giving["headroom"], giving["refusal"]) == ("10000.00", "")
    assert post(people.trader, "portal/security/try-assignment/", ftr_id=holding.pk, mw="2").status_code >= 400
    assert not Reservation.objects.exists()


def test_a_release_of_cash_leads_to_its_payment_file(people):
    manager, path = client_of(people.clearing_manager), f"/admin/prudential/participants/{people.alpha.pk}/"
    give_bank_accounts(people, people.alpha)
    lodge_cash(people, 100)
    run_url = manager.post(f"{path}release-cash/", {"amount": "0.50", "reference": "Out"}).url
    assert b"Cash deposits" in manager.get(run_url).content
    file = manager.get(reverse("payment-file", args=[PaymentRun.objects.get().pk])).getvalue().decode()
    assert f",deposit,ALPHA,{people.alpha.name},12-3456-{people.alpha.pk:07}-00,0.50,Out," in file


def test_the_clearing_managers_forms_set_the_headroom(people):
    manager, path = client_of(people.clearing_manager), f"/admin/prudential/participants/{people.alpha.pk}/"
    bond = {"kind": "bond", "issuer": "<b>Bank</b>", "reference": "B1", "expiry_date": "2027-02-01"}
    for page, data, headroom in [
        ("lodge-cash", {"amount": "1000.50", "reference": "In"}, 1000.5),
        ("reverse-cash", {"amount": "0.50", "reason": "Mistyped"}, 1000),
        ("rating", {"agency": "Example", "grade": "AA-", "amount": "400"}, 1400),
        ("lodge-instrument", bond | {"amount": "600"}, 2000),
        ("other-obligations", {"amount": "300"}, 1700),
        ("cap", {"amount": "900"}, 600),
        ("cap", {"amount": ""}, 1700),
    ]:
        assert manager.get(f"{path}{page}/").status_code == 200
        assert manager.post(f"{path}{page}/", data).url == path
        assert stands(people.alpha).headroom_cents == headroom * 100
    assert (
        manager.post(f"/admin/prudential/instruments/{Instrument.objects.first().pk}/release/", {"amount": "100"}).url
        == path
    )
    assert post(people.trader, "portal/security/own-limit/", amount="1000").status_code == 200
    assert post(people.signatory, "portal/security/request-release/", amount="10", which="Cash").status_code == 200
    page = manager.get(path).content.decode()
    assert "$700.00" in page and "<b>Bank" not in page


def test_futures_are_imported_whole_or_not_at_all(people, tmp_path, capsys):
    def upload(*rows):
        file = SimpleUploadedFile("asx.csv", "\n".join(["date,hub,contract,price", *rows]).encode())
        return client_of(people.clearing_manager).post("/admin/prudential/futures/import/", {"file": file})

    good = "2027-01-11,BEN2201,Q3 2027,150"
    refused = upload(good, "2027-01-11,OTA,Q5 2027,150")
    assert (refused.status_code, FuturesPrice.objects.count()) == (400, 0)
    assert b"not a month or a quarter" in refused.content
    upload(good)
    (tmp_path / "again.csv").write_text(f"date,hub,contract,price\n{good}")
    call_command("import_futures", tmp_path / "again.csv")
    assert "0 new, 0 corrected, 1 unchanged" in capsys.readouterr().out
    assert [(row["hub"], row["contract"]) for row in get(None, "prudential/futures/")["results"]] == [
        ("BEN", "Q3 2027")
    ]


def test_one_screen_has_everyones_headroom_concentration_and_stress(people, holding):
    dry = flat_prices({"BEN2201": 100, "OTA2201": 150}, start_date=date(2026, 3, 1), end_date=date(2026, 4, 1))
    store_prices(actor=None, now=at(1), prices=dry)
    give_security(people.beta, 20_000)
    hold(people.beta, 3, -4, SOUTH)
    rows = {row["participant"]: row for row in get(people.clearing_manager, "admin/prudential/")["results"]}
    wanted = {
        "headroom": "13304.00",
        "market_share": "0.75",
        "largest_path": "OTA->BEN",
        "worst_month": "2026-03",
        "stress_loss": "102672.00",  # 2,232 MWh × $46
        "uncovered": "82672.00",
    }
    assert wanted.items() <= rows[people.beta.name].items()

    def count_queries():
        manager = client_of(people.clearing_manager)
        with CaptureQueriesContext(connection) as queries:
            assert manager.get("/admin/prudential/").status_code == 200
        return len(queries)

    few = count_queries()
    for number in range(3):
        hold(make_organisation(f"MORE{number}", f"Example {number}"), 1, 5)
    assert count_queries() == few


def test_a_default_is_worked_through_on_its_pages(people):
    put_plan_in_force()
    lodge_cash(people, 500)
    held = hold(people.alpha, 10, 5, ftr(month=date(2027, 3, 1)))
    run_day(now=at(11, 18))
    manager = client_of(people.clearing_manager)
    declaring = f"/admin/prudential/participants/{people.alpha.pk}/declare-default/"
    page = manager.post(declaring, {"ground": "other", "reason": "Insolvency"}).url
    assert manager.post(f"{page}call-on-security/", {"other_owing": "200"}).url == page
    assert manager.post(f"{page}take-holdings/", {}).status_code == 400
    assert manager.post(f"{page}take-holdings/", {"ftr_ids": [held.pk]}).url == page
    (offer,) = get(people.clearing_manager, f"{page[1:]}sell/", auction="VAR_JAN_2027")["results"]
    assert (offer["side"], offer["period"], offer["mw"], offer["price"]) == ("sell", "Mar 2027", "3.4", "2.00")
    download = Source("offers.csv", b"".join(manager.get(f"{page}sell/?auction=VAR_JAN_2027&format=csv")))
    march = Period(date(2027, 3, 1), date(2027, 4, 1))
    (draft,) = read_bids(download, periods=[march], terms=Terms()).drafts
    assert (draft.order.lots, draft.order.price_cents) == (34, 200)
    shown = get(people.clearing_manager, page[1:])
    assert (shown["cash"], shown["exposure"], shown["recoveries"][0]["other"]) == ("300.00", "22320.00", "200.00")
    assert manager.get(page).status_code == 200
    assert b"more security first" in manager.post(f"{page}close/").content


@pytest.mark.browser
def test_the_headroom_follows_what_a_trader_types(people, holding, browser):
    browser.become(people.trader)
    browser.visit(draw_up(people, holding, mw=0.5, now=at(12)).get_absolute_url())
    browser.click("Try it on your headroom")
    answer = browser.page.locator("#trial")
    answer.get_by_text("$8,512.00").wait_for()
    for mw, words in [("7", "is only 1.0 MW"), ("1", "$10,000.00")]:
        browser.fill({"MW": mw})
        answer.get_by_text(words).wait_for()
    assert "It would be accepted" in answer.inner_text()
    assert not browser.errors
