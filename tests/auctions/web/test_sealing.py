"""Who can learn a bid, and when."""

import re
from datetime import timedelta

from django.core import mail

from auctions import tasks
from auctions.cases import read_case, read_result
from auctions.clearing.clear import clear as solve
from auctions.clearing.verify import verify
from auctions.operations import clearing, publishing
from market.models import AuditEntry, Job, Notice
from market.tables import Source
from market.web.routes import ROUTES
from register.operations.settling import mark_settled
from tests.auctions.support import bid, open_auction, order, publish
from tests.auctions.web.conftest import MARCH, NOW, url
from tests.people import client_of
from tests.register.support import make_holding, perform


def test_the_nameless_download_comes_after_the_delay_verifies_and_hides_who_bid_what(people):
    auction = open_auction(people, periods=[MARCH], auction_rules={"release_delay_days": 3, "solver": "highs"})
    make_holding(people.alpha, mw="20", month=MARCH.start_date)
    make_holding(people.beta, mw="30", month=MARCH.start_date)
    bid(people.other_trader, auction, order(auction, "100", "5"))
    bid(people.trader, auction, order(auction, "20", "70", side="sell"), order(auction, "100", "5"))
    bid(people.trader, auction, order(auction, "49.9", "9"))
    publish(people, auction)
    settled_at = NOW + timedelta(days=100)
    perform(mark_settled, month=MARCH.start_date, now=settled_at)
    for days, status in (2, 404), (3, 200):
        tasks.release_bids(settled_at + timedelta(days=days))
        answer = client_of(None).get(url("download-nameless-case", auction))
        assert answer.status_code == status

    content = [Source("case.zip", answer.content)]
    case, result = read_case(content), read_result(content)
    assert verify(case, result) == []
    assert {right.participant for right in (*case.bids, *case.holdings)} == {"anonymous"}
    assert [holding.lots for holding in case.holdings] == [500]
    assert [(b.number, b.price, a.lots) for b, a in zip(case.bids, result.awards, strict=True)] == [
        ("1", 9, 499), ("2", 5, 501), ("3", 5, 500), ("4", 70, 0)
    ]  # fmt: skip
    assert solve(case, solver="highs").awards == result.awards


def test_sealed_bids_reach_only_those_who_may_see_them(people, contested, clock, caplog):
    """Alpha's losing bid of 7.3 MW at $1.37 is looked for on every page of the auction, and in all that is sent."""
    auction, secret = contested, re.compile(r"1\.37|\b7\.3\b")
    paths = [
        "/" + re.sub("<int:number>", "3", route.path.replace("<int:pk>", str(auction.pk)))
        for route in ROUTES
        if route.app == "auctions" and route.page.__name__.endswith(("List", "Page", "Bids", "Bid", "Case"))
    ]

    def readers(*names):
        found = set()
        for name in names:
            client = client_of(people.users.get(name))
            for answer in (client.get(path) for path in paths):
                if answer.get("Content-Type") == "application/zip" or secret.search(answer.text):
                    found.add(name)
        return found

    assert readers("viewer", "ftr_manager", "authority") == {"viewer"}
    clock.move_to(now := auction.closes_at + clearing.CLOSING_GRACE, tick=False)
    clearing.start_clearing(actor=people.ftr_manager, now=now, auction=auction)
    publishing.publish_results(actor=people.second_ftr_manager, now=auction.closes_at, auction=auction)
    assert readers("public", "other_trader", "clearing_manager", "authority") == {"authority"}
    staff_copy = [Source("case.zip", client_of(people.ftr_manager).get(url("download-case", auction)).content)]
    assert verify(read_case(staff_copy), read_result(staff_copy)) == []
    told = [
        *AuditEntry.objects.values_list("action", "subject", "detail"),
        *Notice.objects.values_list("title", "body"),
        *Job.objects.values_list("title", "arguments", "message", "log"),
        *(message.body for message in mail.outbox),
        caplog.text,
    ]
    assert not secret.search(str(told))


def test_a_solver_failure_stores_no_result_and_quotes_no_bid(people, contested, monkeypatch):
    monkeypatch.setattr("auctions.clearing.clear.find_faults", lambda *_, **__: ["bid 3 won at 1.37"])
    now = contested.closes_at + clearing.CLOSING_GRACE
    job = clearing.start_clearing(actor=people.ftr_manager, now=now, auction=contested)
    job.refresh_from_db()
    contested.refresh_from_db()
    assert (job.state, contested.state, contested.clearing) == ("refused", "closed", None)
    assert "failed verification" in job.message
    assert "1.37" not in job.log
