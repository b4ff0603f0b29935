"""The register as the public, traders and staff use it."""

from datetime import UTC, date, datetime

import pytest

from market.models import AuditEntry, Notice
from register.operations import noticeboard
from tests.database import breaches
from tests.people import api_of, client_of, make_organisation, make_user
from tests.register.dates import NOW
from tests.register.support import assign, draw_up, make_holding, make_holdings, offer, product, sell, sign_both
from tests.register.test_import import download, load


def listed(path, *fields, user=None, **query):
    answer = api_of(user).get(f"/api/v1{path}", {name: value for name, value in query.items() if value != ""})
    assert answer.status_code == 200, answer.text
    return [tuple(row[field] for field in fields) for row in answer.json()["results"]]


def noon(month, day):
    return datetime(2027, month, day, tzinfo=UTC)


def test_an_assignment_from_the_traders_holdings_to_the_public_register(people):
    make_holding(people.alpha)
    trader = client_of(people.trader)
    assert "/portal/holdings/1/assign/" in trader.get("/portal/holdings/").text
    refused = trader.post("/portal/holdings/1/assign/", {"assignee": "BETA", "mw": "10.1"})
    assert (refused.status_code, "Only 10.0 MW" in refused.text) == (400, True)

    url = trader.post("/portal/holdings/1/assign/", {"assignee": "BETA", "mw": "4", "price": "3.25"}).url
    assert client_of(people.signatory).post(f"{url}sign/", {}).status_code == 400  # no consent
    for signatory in (people.signatory, people.other_signatory):
        assert "Signed." in client_of(signatory).post(f"{url}sign/", {"consent": "on"}, follow=True).text
    page = client_of(people.ftr_manager).post(f"{url.replace('portal', 'admin')}register/", follow=True).text

    assert "-$5,040.00" in page
    form = client_of(people.clearing_manager).get(f"{url}form/").text
    assert all(words in form for words in ("Form 1", "$9,360.00", "by other_signatory", "FTR is number 2"))
    assert listed("/register/assignments/", "ftr_id", "assignee_code", "mw", "price") == [(2, "BETA", "4.0", "3.25")]
    holding = api_of(None).get("/api/v1/register/1/").json()
    assert [(entry["event"], entry["serial_numbers"]) for entry in holding["history"]] == [
        ("10.0 MW awarded in PRI_TEST at $5.00/MWh", "1 to 100"),
        ("4.0 MW assigned to Beta Example Energy as FTR 2, at $3.25/MWh", "1 to 60"),
    ]
    assert breaches() == []


def test_the_register_as_at_each_past_day(people):
    holding = make_holding(people.alpha, now=noon(1, 14))
    offer(holding, mw=2)
    sell(mw=2, price=10, now=noon(2, 1))
    assign(people, holding, mw=2, now=noon(2, 1))
    assign(people, holding, price=1, now=datetime(2027, 2, 28, 11, tzinfo=UTC))  # midnight: 1 March in New Zealand

    def as_at(day, **query):
        return sorted(listed("/register/", "ftr_id", "holder_code", "mw", "acquisition_cost", as_at=day, **query))

    assert as_at("2027-01-13") == []
    assert as_at("2027-01-14") == as_at("2027-01-31") == [(1, "ALPHA", "10.0", "36000.00")]
    assert (
        as_at("2027-02-01") == as_at("2027-02-28") == [(1, "ALPHA", "6.0", "16200.00"), (2, "BETA", "2.0", "5400.00")]
    )
    assert as_at("2027-03-01") == as_at("") == [(1, "BETA", "6.0", "4320.00"), (2, "BETA", "2.0", "5400.00")]
    assert as_at("2027-02-28", holder="ALPHA") == [(1, "ALPHA", "6.0", "16200.00")]
    assert [[ftr for ftr, *_ in as_at(day, serial=61)] for day in ("2027-01-31", "2027-02-01")] == [[1], [2]]
    assert download("/register/export.csv?as_at=2027-01-31").splitlines()[1:] == [
        "1,PRI_TEST,14/01/2027,AWARDED,01/06/2027,30/06/2027,BEN,OTA,OBL,ALPHA,10.0,5.00,36000.00,36000.00,,ALPHA,1,24HR"
    ]
    assert listed(f"/register/accounts/{people.alpha.pk}/history/", "kind") == [
        (kind,) for kind in ("awarded", "sold", "part_assigned", "assigned")
    ]


def test_imported_holdings_count_from_the_day_they_were_acquired_with_a_warning(people):
    load()
    assert listed("/register/", "ftr_id", as_at="2026-12-31") == [(501,), (503,)]
    assert "Holdings were imported on 10 Mar 2027" in client_of(None).get("/register/?as_at=2026-12-31").text


@pytest.mark.parametrize("as_at", ["", "2027-03-10"])
def test_filters_and_sorting(people, as_at):
    make_holding(people.alpha)
    make_holding(people.beta, month=date(2027, 7, 1), source="HAY", hedge_type="option", mw=2, cost_cents=None)
    second = {"month": "2027-07", "source": "HAY", "hedge_type": "option", "holder": "BETA", "only": "unknown_cost"}

    for name, value in (second | {"ftr_id": 2, "serial": 120}).items():
        assert listed("/register/", "ftr_id", as_at=as_at, **{name: value}) == [(2,)], name
    for name, value in {"sink": "XYZ", "shape": "peak", "only": "settled", "serial": 121, "auction_name": "X"}.items():
        assert listed("/register/", "ftr_id", as_at=as_at, **{name: value}) == [], name
    for sort in ("-period", "-product", "mw", "-holder", "-ftr_id"):
        assert listed("/register/", "ftr_id", as_at=as_at, sort=sort) == [(2,), (1,)], sort
    for bad in ({"month": "July"}, {"as_at": "1/2/2027"}, {"serial": 10**30}, {"holder": "\0"}):
        assert {client_of(None).get(path, bad).status_code for path in ("/register/", "/register/export.csv")} == {400}


def test_accounts_total_what_is_unsettled(people):
    make_holdings(people.alpha, 2)
    make_holding(people.alpha, mw="0.5", cost_cents=None)
    assert listed("/register/accounts/", "code", "holdings", "mw", "acquisition_cost", "unknown_costs")[:2] == [
        ("ALPHA", 3, "20.5", "72000.00", 1),
        ("BETA", 0, "0.0", "0.00", 0),
    ]


def test_an_offer_at_auction_changes_nothing_that_anyone_but_the_holder_sees(people):
    holding = make_holding(people.alpha)
    noticeboard.post(actor=people.trader, now=NOW, side="offer", product=product(), lots=100)
    account = f"/register/accounts/{people.alpha.pk}/"
    paths = ["/register/", "/register/1/", account, f"{account}holdings/", f"{account}history/", "/portal/noticeboard/"]

    def seen_by(*users):
        return [api_of(user).get(f"/api/v1{path}").text for user in users for path in paths]

    others = (None, people.other_trader, people.ftr_manager)
    before = seen_by(*others)
    offer(holding, mw="7.7")

    assert seen_by(*others) == before
    assert ">7.7<" not in client_of(people.ftr_manager).get("/admin/records/register/holding/1/").text
    assert api_of(people.viewer).get("/api/v1/register/1/").json()["set_aside"] == [
        {"purpose": "An offer at auction", "mw": "7.7"}
    ]
    assert listed("/portal/holdings/", "free_mw", user=people.viewer) == [("2.3",)]


def test_a_form_is_private_to_its_parties_until_both_sign(people):
    outsider = make_user(make_organisation("GAMMA", "Gamma Example"), "trader", is_trader=True)
    assignment = draw_up(people, make_holding(people.alpha), price="987.65")

    def seen():
        url, users = assignment.get_absolute_url(), (people.other_trader, people.ftr_manager, outsider)
        return [{client_of(user).get(path).status_code for path in (url, f"{url}form/")} for user in users]

    assert seen() == [{200}, {404}, {404}]
    sign_both(people, assignment)
    assert seen() == [{200}, {200}, {404}]
    assert listed("/register/assignments/", "id") == listed("/portal/assignments/", "id", user=outsider) == []
    assert "987" not in str([*AuditEntry.objects.values_list("subject", "detail"), *Notice.objects.values_list("body")])
    assert client_of(people.other_trader).get("/portal/holdings/1/assign/").status_code == 404


def test_the_staff_site_edits_no_holding(people):
    make_holding(people.alpha)
    manager = client_of(people.ftr_manager)
    assert "FTR 1" in manager.get("/admin/records/register/holding/?q=ALPHA").text
    for path in ("add/", "1/change/", "1/delete/"):
        assert manager.post(f"/admin/records/register/holding/{path}", {"lots": 1}).status_code == 404


def test_the_noticeboard(people):
    holding = make_holding(people.alpha)
    want = {"month": "2027-06", "source": "HAY", "sink": "OTA", "hedge_type": "option", "shape": "baseload", "mw": "3"}
    seller, buyer = client_of(people.trader), client_of(people.other_trader)
    for fault, words in [({"sink": "HAY"}, "must differ"), ({"month": "2027-02"}, "Feb 2027 has ended")]:
        assert words in buyer.post("/portal/noticeboard/want/", want | fault).text
    assert "only 10.0 MW" in seller.post("/portal/holdings/1/post/", {"mw": "11"}).text
    seller.post("/portal/holdings/1/post/", {"mw": "8", "price": "6", "note": "<b>Firm</b>"})
    buyer.post("/portal/noticeboard/want/", want)

    def board():
        return listed("/portal/noticeboard/", "id", "side", "mw", user=people.viewer)

    [(_, *offered), (want_id, *wanted)] = board()
    assert (offered, wanted) == (["offer", "8.0"], ["want", "3.0"])
    assert "&lt;b&gt;Firm" in buyer.get("/portal/noticeboard/").text
    assign(people, holding, mw=3)
    assert board() == [(want_id, "want", "3.0")]  # 8 MW are no longer held
    assert "another organisation" in seller.post(f"/portal/noticeboard/{want_id}/take-down/").text
    buyer.post(f"/portal/noticeboard/{want_id}/take-down/")
    assert board() == []
