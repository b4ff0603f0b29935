"""The rush before close: 50 participants each upload 1,000 bids at once, while the public reads the register.

It runs the compose file's services as processes on loopback, so it needs redis-server, and a DATABASE_URL that names a
PostgreSQL server on which it may make a scratch database.
"""

import random
import shutil
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from typing import Any

import psutil
from django.db import connection
from django.utils import timezone

from benchmarks.database import scratch_market
from benchmarks.register import HUBS, audit, register_file
from market.calendar import month_start, trading_date
from market.tables import csv_bytes
from tests.production.stack import Stack

PARTICIPANTS, BIDS, HOLDINGS, MONTHS = 50, 1000, 10_000, 12
READERS, READING_PAUSE_S = 4, 0.25
IDLE_UPLOADS, IDLE_READING_S = 6, 4
LEAD_S = 3  # how long before the close the rush begins


def open_market() -> tuple[Any, list[str]]:
    """An open auction on eight hubs, a full register, and a token for each participant's trader."""
    from grid.network import Branch, Network
    from register.operations.importing import import_register
    from tests.auctions.support import month_period, open_auction
    from tests.people import make_organisation, make_people, make_user, token_of
    from tests.plan.support import put_plan_in_force
    from tests.prudential.support import give_security

    now, people = timezone.now(), make_people()
    put_plan_in_force()
    import_register(actor=None, now=now, source=register_file(HOLDINGS))
    lines = [Branch.rated(hub, "BEN2201", f"{hub}2201", reactance=0.1, limit_mw=500) for hub in HUBS[1:]]
    periods = [month_period(month_start(trading_date(now), 2 + later)) for later in range(MONTHS)]
    auction = open_auction(people, periods=periods, network=Network(tuple(lines), contingencies={}))
    tokens = []
    for number in range(IDLE_UPLOADS + PARTICIPANTS):
        participant = make_organisation(f"P{number}", f"Example Participant {number}")
        give_security(participant, dollars=10**9)
        tokens.append(token_of(make_user(participant, "trader", is_trader=True)))
    return auction, tokens


def bid_file(auction: Any, dice: random.Random) -> bytes:
    rows = [
        [
            *("buy", dice.choice(["obligation", "option"]), *dice.sample(HUBS, 2)),
            f"{dice.choice(auction.periods).start_date:%Y-%m}",
            *(str(dice.randint(1, 100) / 10), str(dice.randint(1, 2000) / 100)),
        ]
        for _ in range(BIDS)
    ]
    return csv_bytes(["side", "type", "source", "sink", "period", "mw", "price"], rows)


def latency_s(stack: Stack, token: str | None, path: str, **request: Any) -> float:
    started = time.perf_counter()
    if (response := stack.request(token, path, **request)).status_code != 200:
        raise SystemExit(f"{path} answered {response.status_code}: {response.text[:300]}")
    return time.perf_counter() - started


def with_readers(stack: Stack, *work: Callable[[], Any]) -> tuple[list[Any], list[float]]:
    """Do all the work at once. Returns its results, and the latencies that the public saw meanwhile."""

    def read() -> list[float]:
        latencies = []
        while not all(each.done() for each in working):
            latencies.append(latency_s(stack, None, "/register/"))
            time.sleep(READING_PAUSE_S)
        return latencies

    with ThreadPoolExecutor(len(work) + READERS) as pool:
        working = [pool.submit(each) for each in work]
        reading = [pool.submit(read) for _ in range(READERS)]
    return [each.result() for each in working], [latency for each in reading for latency in each.result()]


def web_cpu_s(stack: Stack) -> float:
    return sum(sum(child.cpu_times()[:2]) for child in psutil.Process(stack.processes["web"].pid).children())


def report(name: str, latencies: list[float]) -> None:
    figures = statistics.median(latencies), statistics.quantiles(latencies, n=20, method="inclusive")[-1]
    print(f"{name:<32}{len(latencies):>9}", *(f"{1000 * each:>8,.0f} ms" for each in (*figures, max(latencies))))


def rush(stack: Stack) -> None:
    from auctions.models import Auction, Bid

    (auction, tokens), dice = open_market(), random.Random(1)
    connection.cursor().execute("ANALYZE")
    path = f"/api/v1/portal/auctions/{auction.pk}/bids/upload/"
    uploads = [
        partial(latency_s, stack, token, path, key="rush", files={"file": ("bids.csv", bid_file(auction, dice))})
        for token in tokens
    ]
    stack.start("redis", "web", "worker", "scheduler")
    with_readers(stack, partial(time.sleep, IDLE_READING_S))  # every process loads its code
    idle_uploads = [upload() for upload in uploads[:IDLE_UPLOADS]]
    _, idle_reads = with_readers(stack, partial(time.sleep, IDLE_READING_S))

    Auction.objects.filter(pk=auction.pk).update(closes_at=timezone.now() + timedelta(seconds=LEAD_S))
    cpu_s = web_cpu_s(stack)
    rush_uploads, rush_reads = with_readers(stack, *uploads[IDLE_UPLOADS:])
    cpu_s = web_cpu_s(stack) - cpu_s

    if (stored := Bid.objects.count() - IDLE_UPLOADS * BIDS) != PARTICIPANTS * BIDS:
        raise SystemExit(f"Only {stored:,} bids were stored.")
    if errors := [line for service in ("web", "worker") for line in stack.logged(service) if line["level"] == "ERROR"]:
        raise SystemExit(f"The server logged an error: {errors[0]}")
    audit()
    print(f"{'':<32}{'Requests':>9}", *(f"{heading:>11}" for heading in ("Median", "95%", "Longest")))
    report("Upload, idle server", idle_uploads)
    report("Upload, in the rush", rush_uploads)
    report("Read the register, idle server", idle_reads)
    report("Read the register, in the rush", rush_reads)
    late = sum(latency > LEAD_S for latency in rush_uploads)
    print(f"All {stored:,} bids are stored, with no error. Uploads answered after the close: {late}.")
    print(f"The web processes used {cpu_s:.1f} s of CPU in the rush.")


def main() -> None:
    with scratch_market() as folder:
        from tests.database import site_environment

        if connection.vendor != "postgresql" or not shutil.which("redis-server"):
            print("Skipped: this needs redis-server on the PATH, and a DATABASE_URL that names PostgreSQL.")
            return
        with Stack(folder, site_environment()) as stack:
            rush(stack)


if __name__ == "__main__":
    main()
