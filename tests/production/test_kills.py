"""Workers and web processes are killed with their transactions half written."""

from datetime import UTC, date, datetime

import pytest
from django.utils import timezone

from auctions.models import Auction, Bid, Clearing, Price
from auctions.operations.clearing import close_bidding
from lce import models as lce
from market.models import AuditEntry, Job
from prudential.models import AuctionPrices
from register.models import Holding
from settlement.models import Line, Payment, Posting, Receipt, Run
from tests.auctions.support import open_auction
from tests.lce import cases
from tests.lce.support import adopt_sample_patterns, month_files, upload
from tests.production.disasters import ask, assert_sound, ended, kill_web_during, times_done, writes_held
from tests.register.support import make_holding
from tests.settlement import support as settlement

pytestmark = [pytest.mark.postgres, pytest.mark.redis]


def test_during_bidding_clearing_and_publication(stack, people):
    auction = open_auction(people)
    stack.start("redis", "worker", "scheduler", "web")
    bidding, running = f"/portal/auctions/{auction.pk}/bids/new/", f"/admin/auctions/{auction.pk}"
    row = {"side": "buy", "type": "obligation", "source": "BEN", "sink": "OTA", "period": str(auction.periods[0])}
    ask(stack, people.other_trader, bidding, {"bids": [row | {"mw": "150", "price": "7"}]})
    kill_web_during(stack, people.trader, bidding, {"bids": [row | {"mw": "100", "price": "5"}]}, writing=Bid)
    assert Bid.objects.count() == 2

    Auction.objects.filter(pk=auction.pk).update(closes_at=timezone.now())
    close_bidding(actor=None, now=timezone.now(), auction=auction)
    with writes_held(Price) as is_caught:
        job_id = ask(stack, people.ftr_manager, f"{running}/clear/", {})["id"]
        stack.wait_until(is_caught)
        stack.kill("worker")
    assert not Clearing.objects.exists()
    stack.start("worker")
    job = ended(stack, job_id)
    assert (job.state, "Its worker stopped answering" in job.log) == ("succeeded", True)

    kill_web_during(stack, people.second_ftr_manager, f"{running}/publish/", {}, writing=AuctionPrices)
    # The link carries 200 MW, so the lower bid wins what is left and sets the price.
    holdings = Holding.objects.values_list("holder__code", "lots", "price_cents")
    assert sorted(holdings) == [("ALPHA", 500, 500), ("BETA", 1500, 500)]
    assert times_done("Changed its bids", "Cleared an auction", "Published a result") == [2, 1, 1]
    assert_sound(stack)


def test_during_a_month_of_lce(stack, people):
    """September has a day of 46 periods. tests/lce/test_months.py has the same amounts with no broker."""
    month, now = date(2025, 9, 1), datetime(2025, 10, 2, tzinfo=UTC)
    stack.start("redis", "worker", "scheduler", "web")
    adopt_sample_patterns(people.ftr_manager, now, month)
    upload(people.ftr_manager, now, month_files(month))
    run = lce.Run.objects.get(pk=ask(stack, people.ftr_manager, "/admin/lce/2025-09/run/", {})["id"])
    stack.wait_until(lce.DayResult.objects.exists)
    with writes_held(AuditEntry) as is_caught:
        stack.wait_until(is_caught)
        stack.kill_children("worker")
        assert 0 < lce.DayResult.objects.count() < 30

    assert ended(stack, run.job_id).state == "succeeded"
    run.refresh_from_db()
    assert (run.gaps, run.total_cents) == ([], 1438 * cases.PERIOD_TOTAL * 100)
    assert Job.objects.filter(parent=run.job, log__contains="Its worker stopped answering").exists()
    assert [lce.DayResult.objects.count()] == times_done("Calculated a day's LCE") == [30]
    assert_sound(stack)


def test_during_settlement(stack, people):
    """September is already invoiced, so that its payments are due. November is then drafted and issued."""
    stack.start("redis", "worker", "scheduler", "web")
    staff, desk, november = people.clearing_manager, "/admin/settlement", date(2018, 11, 1)
    settlement.give_bank_accounts(people, people.alpha, people.beta, people.grid_owner.organisation)
    settlement.set_prices()
    settlement.hold(people.alpha, 300), settlement.hold(people.beta, -100)
    settlement.set_lce(people, 200)
    settlement.settle(people)

    paid = {"organisation": "BETA", "received_date": "2018-10-23", "amount": "100.00", "reference": "September"}
    kill_web_during(stack, staff, f"{desk}/receipts/new/", paid, writing=Posting)
    assert (Receipt.objects.count(), settlement.owing(people.beta)) == (1, 0)
    kill_web_during(stack, staff, f"{desk}/months/2018-09/pay/", {}, writing=Payment)
    assert list(Payment.objects.values_list("organisation__code", "cents")) == [("ALPHA", 30_000)]
    assert settlement.cash() == 0

    settlement.set_prices(november)
    make_holding(people.alpha, mw=1, price="9", month=november, now=settlement.at(8, 1))  # it gains $1 for 720 hours
    settlement.set_lce(people, 720, month=november)
    with writes_held(Line) as is_caught:
        job_id = ask(stack, staff, f"{desk}/months/2018-11/draft/", {})["id"]
        stack.wait_until(is_caught)
        stack.kill_children("worker")
    assert not Run.objects.filter(month=november).exists()
    job = ended(stack, job_id)
    assert (job.state, "Its worker stopped answering" in job.log) == ("succeeded", True)
    run = Run.objects.get(month=november)
    kill_web_during(stack, people.second_clearing_manager, f"{desk}/runs/{run.pk}/issue/", {}, writing=Posting)
    assert (settlement.billed(run), settlement.cash(month=november)) == ({"ALPHA": 720}, 720)
    assert times_done("Drafted a settlement run", "Issued a settlement run", "Paid out a month") == [2, 2, 1]
    assert_sound(stack)
