"""Figures from which a sealed bid could be worked out."""

from datetime import timedelta

import pytest

from auctions import tasks
from market.errors import Refusal
from prudential.operations.accounts import set_other_obligations
from register.operations import assignments
from tests.auctions.support import bid, open_auction, order, publish
from tests.auctions.web.conftest import MARCH, NOW, get, url
from tests.people import api_of, client_of
from tests.register.support import make_holding, sign_both


def test_the_value_of_trade_waits_for_the_release_as_it_gives_away_a_lone_winners_price(people):
    rules = {"release_rule": "published", "release_delay_days": 3, "solver": "highs"}
    auction = open_auction(people, periods=[MARCH], auction_rules=rules)
    bid(people.trader, auction, order(auction, "10", "7.77"))
    publish(people, auction)
    value = "57808.80"  # 10 MW × $7.77 × 744 hours, and the register shows the 10 MW
    assert [get(user, "auction-results", auction)["value"] for user in (people.other_trader, people.authority)] == [
        None,
        value,
    ]
    assert "57,808" not in client_of(None).get(url("auction-results", auction)).text
    tasks.release_bids(NOW + timedelta(days=4))
    assert get(None, "auction-results", auction)["value"] == value


@pytest.mark.parametrize("name", ["own-bids", "bid-receipts"])
def test_the_apis_cursor_does_not_count_the_bids_of_others(people, auction, name):
    for user in (people.other_trader, people.other_trader, people.trader, people.other_trader, people.trader):
        bid(user, auction, order(auction))
    api = api_of(people.trader)
    first = api.get(f"/api/v1{url(name, auction)}?limit=1").json()
    assert "after=1&" in first["next"]
    assert [row["number"] for row in api.get(first["next"]).json()["results"]] == [2]
    assert api.get(f"/api/v1{url(name, auction)}?after=2").json()["results"] == []


def test_a_refused_registration_does_not_show_the_ftr_manager_what_bids_have_reserved(people):
    auction = open_auction(people, periods=[MARCH], security=50_000)
    holding = make_holding(people.beta, mw="1", price="1.00", month=MARCH.start_date)
    drawn = {"actor": people.other_trader, "now": NOW, "holding": holding, "assignee": people.alpha, "lots": 10}
    assignment = assignments.draw_up_assignment(**drawn)
    sign_both(people, assignment, now=NOW)
    bid(people.trader, auction, order(auction, "10", "5", type="option"))
    set_other_obligations(actor=people.clearing_manager, now=NOW, participant=people.alpha, amount_cents=2_000_000)
    with pytest.raises(Refusal, match="does not pass the prudential test") as refusal:
        assignments.register_assignment(actor=people.ftr_manager, now=NOW, assignment=assignment)
    assert "$" not in str(refusal.value)
