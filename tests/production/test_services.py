"""The compose file's services: from nothing, without Redis, and with a queue at the close."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from auctions.models import Auction, Bid
from auctions.operations.clearing import CLOSING_GRACE, close_bidding
from auctions.tasks import open_and_close
from ftr_market.reception import WRITING_THREADS
from market.calendar import trading_date
from market.models import Job
from market.transactions import is_market_busy, take_market_lock
from settlement.models import Receipt
from tests.auctions.support import open_auction
from tests.people import token_of
from tests.production.disasters import ask, assert_sound, ended, times_done
from tests.production.stack import SERVICES, Stack

pytestmark = [pytest.mark.postgres, pytest.mark.redis]


def one_bid(auction):
    row = {"side": "buy", "type": "option", "source": "BEN", "sink": "OTA", "mw": "1", "price": "5"}
    return f"/portal/auctions/{auction.pk}/bids/new/", {"bids": [row | {"period": str(auction.periods[0])}]}


def test_the_services_start_on_an_empty_database_and_their_health_checks_tell_the_truth(empty_site, tmp_path):
    services = ["redis", "worker", "scheduler", "web"]
    assert set(SERVICES) == {*services, "migrate", "postgres"}
    with Stack(tmp_path, empty_site) as stack:
        assert set(SERVICES["web"]["environment"]) <= set(stack.environment)
        assert stack.run(*SERVICES["migrate"]["command"]).returncode == 0
        stack.start(*services)
        for service in services:
            stack.wait_until(lambda service=service: stack.is_healthy(service))
        assert stack.request(None, "/healthz").json() == {"status": "ok", "database": "ok", "broker": "ok"}
        assert stack.request(None, "/static/market/market.css").ok
        front = stack.request(None, "/")
        logged = {line["request_id"]: line for line in stack.logged("web")}[front.headers["X-Request-ID"]]
        assert (logged["path"], logged["status"]) == ("/", 200)
        stack.kill(*services)
        assert not any(map(stack.is_healthy, services))


def test_bids_and_payments_are_taken_while_redis_is_lost_and_jobs_resume_when_it_is_back(stack, people):
    auction = open_auction(people)
    stack.start("redis", "worker", "scheduler", "web")
    stack.wait_until(lambda: Auction.objects.get(pk=auction.pk).state == "open")  # so the worker and the clock run
    stack.kill("redis")

    assert stack.request(None, "/healthz").json() == {"status": "degraded", "database": "ok", "broker": "down"}
    ask(stack, people.trader, *one_bid(auction))
    today = str(trading_date(timezone.now()))
    paid = {"organisation": "BETA", "received_date": today, "amount": "100.00", "reference": "In advance"}
    ask(stack, people.clearing_manager, "/admin/settlement/receipts/new/", paid)
    Auction.objects.filter(pk=auction.pk).update(closes_at=timezone.now())
    close_bidding(actor=None, now=timezone.now(), auction=auction)
    job_id = ask(stack, people.ftr_manager, f"/admin/auctions/{auction.pk}/clear/", {})["id"]
    assert Job.objects.get(pk=job_id).state == "queued"

    stack.start("redis")  # and nothing else
    assert ended(stack, job_id).state == "succeeded"
    assert stack.request(None, "/healthz").json()["status"] == "ok"
    assert (Bid.objects.count(), Receipt.objects.get().cents, times_done("Cleared an auction")) == (1, 10_000, [1])
    assert_sound(stack)


def test_bids_that_queue_past_the_close_are_kept_and_the_public_still_reads(stack, people):
    auction, count = open_auction(people), 5 * WRITING_THREADS
    token, (path, body) = token_of(people.trader), one_bid(auction)
    stack.start("redis", "web")

    def send():
        return stack.request(token, f"/api/v1{path}", json=body)

    with ThreadPoolExecutor(count + 1) as clients, transaction.atomic():
        take_market_lock()
        in_time = [clients.submit(send) for _ in range(count)]
        stack.wait_until(lambda: stack.open_requests() == count and is_market_busy())
        assert stack.request(None, "/register/").ok
        Auction.objects.filter(pk=auction.pk).update(closes_at=timezone.now())
        late = clients.submit(send)
        open_and_close(timezone.now() + CLOSING_GRACE + timedelta(minutes=1))
        assert Auction.objects.get(pk=auction.pk).closed_at is None

    assert [each.result().status_code for each in in_time] == [200] * count
    assert "Bidding closed" in late.result().json()["message"]
    open_and_close(timezone.now() + CLOSING_GRACE)
    assert (Auction.objects.get(pk=auction.pk).state, Bid.objects.count()) == ("closed", count)
    assert_sound(stack)
