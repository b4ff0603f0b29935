"""The portfolio and market monitoring, on registers small enough to work by hand."""

from datetime import date, time
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from hedging.models import Declaration
from market.calendar import instant
from market.models import AuditEntry
from market.roles import Role
from market.web import ActionPage
from market.web.routes import ROUTES
from prudential.operations.daily import run_day
from prudential.queries.positions import valued_holdings
from tests.auctions.support import bid, month_period, open_auction, order, publish
from tests.people import api_of, client_of
from tests.register.support import assign, make_holding, make_holdings
from tests.settlement.support import SEPTEMBER, at, hold, set_lce, set_prices, settle

NOW = instant(date(2027, 1, 14), time(12))
MARCH, APRIL = date(2027, 3, 1), date(2027, 4, 1)  # 744 hours, of which 315 are peak; and 721


@pytest.fixture(autouse=True)
def clock(time_machine):
    time_machine.move_to(NOW, tick=False)
    return time_machine


def read(user, path):
    response = api_of(user).get(f"/api/v1/{path}")
    assert response.status_code == 200
    return response.json()


def rows(user, path, *names):
    return [tuple(row[name] for name in names) for row in read(user, path)["results"]]


def declare(user, **fields):
    fields = {"name": "Example dam", "kind": "generation", "hub": "BEN", "mw": "100"} | fields
    return api_of(user).post("/api/v1/portal/declarations/new/", fields, content_type="application/json")


def pages(people):
    readers = {Role.PUBLIC: None, Role.PARTICIPANT: people.viewer, Role.AUTHORITY: people.authority}
    for route in ROUTES:
        if route.app == "hedging" and not route.converters and not issubclass(route.page, ActionPage):
            yield client_of(next(user for role, user in readers.items() if role in route.page.roles)), f"/{route.path}"


def test_pages_answer_on_an_empty_market_and_make_no_more_queries_as_it_grows(people):
    def counts():
        found = {}
        for client, path in pages(people):
            with CaptureQueriesContext(connection) as queries:
                assert client.get(path).status_code == 200
            found[path] = len(queries)
        return found

    assert len(counts()) > 10
    declare(people.trader)
    make_holding(people.alpha, month=MARCH)
    few = counts()
    declare(people.other_trader, hub="OTA")
    for holder, month, sink in ((people.alpha, APRIL, "HAY"), (people.beta, date(2027, 5, 1), "OTA")):
        make_holdings(holder, 5, month=month, sink=sink)
    assert counts() == few


def test_a_portfolio_at_the_settlement_price(people, clock):
    auction = open_auction(people, periods=[month_period(MARCH)])
    bid(people.other_trader, auction, order(auction, mw="300", price="8"))  # the link is full at $8
    publish(people, auction)
    make_holdings(people.alpha, 2, month=MARCH, mw="5", price="5")
    make_holding(people.alpha, month=MARCH, mw="1", cost_cents=None)
    assign(people, make_holding(people.alpha, month=MARCH, mw="1", price="5"), price="4")
    clock.move_to(evening := instant(date(2027, 1, 14), time(19)), tick=False)
    run_day(now=evening)

    portfolio = read(people.viewer, "portal/portfolio/")
    # 11 MW × $8 × 744; a gain of $3 on the 10 MW whose cost is known; and $1 lost on the MW assigned.
    assert [portfolio[name] for name in ("value", "cost", "open_gain")] == ["65472.00", "37200.00", "21576.00"]
    assert sum(line.value_cents for line in valued_holdings(people.alpha, now=evening)) == 65472_00
    assert "leave out 1 of your holdings" in portfolio["alerts"][0]
    flows = [(flow["due_date"], flow["amount"]) for flow in portfolio["cash_flows"]]
    assert flows == [("2027-02-22", "-744.00"), ("2027-04-20", "22320.00")]
    assert rows(people.viewer, "portal/portfolio/positions/", "product", "mw") == [("24HR-OBL-BEN->OTA", "11.0")]


def test_a_holding_with_no_price_is_no_loss(people):
    make_holding(people.alpha, month=MARCH)
    assert rows(people.viewer, "portal/portfolio/positions/", "value", "gain") == [(None, None)]
    assert read(people.viewer, "portal/portfolio/")["total_gain"] == "0.00"


def test_a_settled_month_shows_its_scaling_and_what_is_still_to_come(people, clock):
    clock.move_to(at(10, 12), tick=False)
    hold(people.alpha, 400), hold(people.beta, -100)
    set_prices(), set_lce(people, 200), settle(people)
    portfolio = read(people.viewer, "portal/portfolio/")
    assert [(month["scaling"], month["gain"]) for month in portfolio["settled"]] == [("-100.00", "300.00")]
    assert [(flow["due_date"], flow["amount"]) for flow in portfolio["cash_flows"]] == [("2018-10-23", "300.00")]
    assert read(people.other_trader, "portal/portfolio/")["cash_flows"][0]["amount"] == "-100.00"


def test_volumes_and_concentration_count_hours(people):
    make_holding(people.alpha, month=MARCH, mw="30")
    make_holding(people.beta, month=MARCH, mw="10", hedge_type="option")
    make_holding(people.beta, month=APRIL, mw="20")
    make_holding(people.beta, month=MARCH, mw="2", shape="peak", sink="HAY")
    assert rows(None, "monitoring/", "month", "obligation_mwh", "option_mwh", "holders") == [
        ("2027-04", "14420", "0", 1),
        ("2027-03", "22950", "7440", 2),
    ]
    found = rows(None, "monitoring/concentration/?month=2027-03", "sink", "mwh", "largest_share", "hhi")
    assert found == [("OTA", "29760", "0.75", 6250), ("HAY", "630", "1.0", 10_000)]
    found = rows(people.authority, "admin/monitoring/positions/?least_percent=50", "month", "mw", "share")
    assert found == [("2027-03", "30.0", "0.75"), ("2027-04", "20.0", "1.0")]


def test_auction_prices_against_what_was_later_paid(people, clock):
    for day, mw, price in ((1, "100", "4"), (8, "300", "7")):  # the first leaves room, and so clears at $0
        clock.move_to(at(8, day), tick=False)
        auction = open_auction(people, periods=[month_period(SEPTEMBER)])
        bid(people.trader, auction, order(auction, mw=mw, price=price))
        publish(people, auction)
    assert rows(None, "monitoring/auctions/", "bought_mwh") == [("71900",), ("71900",)]
    assert rows(None, "monitoring/payouts/") == []
    clock.move_to(at(10, 12), tick=False)
    set_prices(HAY=55), set_lce(people, 2_000_000), settle(people)
    ((price, paid, gain),) = rows(None, "monitoring/payouts/", "auction_price", "paid", "gain")
    assert tuple(map(Decimal, (price, paid, gain))) == (Decimal("3.5"), 10, Decimal("6.5") * 200 * 719)


def test_who_could_move_a_price(people):
    declare(people.trader)
    declare(people.trader, name="Example town", kind="load", hub="WKM", mw="20")
    for source, sink, mw in (("BEN", "OTA", 40), ("OTA", "BEN", 10), ("ISL", "BEN", 5), ("ISL", "KIK", 50)):
        make_holding(people.alpha, month=MARCH, source=source, sink=sink, mw=mw)
    make_holding(people.beta, month=MARCH)
    assert rows(people.authority, "admin/monitoring/influence/", "path", "mw", "kind", "incentive") == [
        ("ISL to BEN", "5.0", "generation", "adds_to_its_gain"),
        ("BEN to OTA", "30.0", "load", "larger_than_a_hedge"),
        ("BEN to OTA", "30.0", "generation", "hedge"),
    ]
    make_holding(people.alpha, month=MARCH, sink="KIK", mw=71)  # with the 30 MW to OTA, over the dam's 100
    assert ("hedge",) not in rows(people.authority, "admin/monitoring/influence/", "incentive")
    assert "Beta Example Energy" in client_of(people.authority).get("/admin/monitoring/influence/").text


def test_a_declaration_is_for_its_participant_and_the_authority(people):
    declare(people.trader), declare(people.signatory, name="EXAMPLE DAM", mw="120")
    assert rows(people.viewer, "portal/declarations/", "mw") == [("120.0",)]
    assert rows(people.other_trader, "portal/declarations/") == []
    assert len(rows(people.authority, "admin/monitoring/influence/declarations/")) == 2
    assert api_of(people.ftr_manager).get("/api/v1/admin/monitoring/influence/declarations/").status_code == 403
    assert not any("dam" in str(entry).lower() for entry in AuditEntry.objects.values())
    withdraw = f"/api/v1/portal/declarations/{Declaration.objects.get(withdrawn_at=None).pk}/withdraw/"
    assert [
        api_of(user).post(withdraw, content_type="application/json").status_code
        for user in (people.other_trader, people.viewer, people.trader, people.trader)
    ] == [404, 403, 200, 404]
    assert declare(people.trader, hub="NOWHERE").status_code == 400
