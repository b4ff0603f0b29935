"""The daily prudential run at 10,000 holdings and at 100,000, after a year of auctions, futures and spot prices."""

import random
import tracemalloc
from dataclasses import replace
from datetime import date, datetime, time
from functools import partial

import numpy as np
from django.db import connection
from django.db.models import Avg
from django.db.models.functions import Length

from benchmarks.database import scratch_market
from benchmarks.measure import SHARED
from benchmarks.register import HUBS, fetch, register_file, timed
from grid.prices import PRICE_SCALE, Prices, Series, Timeline
from market.calendar import DAY, Calendar, days, instant, month_start
from market.products import HedgeType, Product, Shape
from market.tables import Source, csv_bytes
from plan.terms import Terms, planned_auctions
from prudential.pricing.futures import Contract, Quote
from prudential.risk.liability import Order
from register.formats import HEADER, read_register, register_cells

REGISTER = SHARED / "data/register/register_20260131.csv"
SPOT_START, START, REGISTER_DATE, END = date(2023, 1, 1), date(2025, 1, 6), date(2026, 1, 31), date(2026, 3, 1)
REPEATS = 5
BIDS = 1000
PAGES = {
    "The day's prices": "/prudential/",
    "One product's history": "/prudential/history/?product=24HR-OBL-BEN->OTA&period=Apr+2026",
    "The back-test": "/prudential/back-test/",
}
CALENDAR = Calendar()


def evening(day: date) -> datetime:
    return instant(day, time(18))


def store_history() -> None:
    """The live market's calendar of auctions, at random prices."""
    from grid.operations.prices import store_prices
    from prudential import gate
    from prudential.operations.futures import store_futures
    from tests.plan.support import put_plan_in_force
    from tests.register.support import perform

    put_plan_in_force()
    dice, now, timeline = np.random.default_rng(1), evening(START), Timeline.between(SPOT_START, END)
    spot = {f"{hub}2201": dice.integers(8000, 20_000, len(timeline)) * (PRICE_SCALE // 100) for hub in HUBS}
    store_prices(actor=None, now=now, prices=Prices.of(Series.over(timeline, spot), final=True))
    quarters = [(month_start(START, 3 * later), month_start(START, 3 * later + 3)) for later in range(14)]
    traded = [day for day in days(START, END) if CALENDAR.is_business_day(day)]
    quotes = [
        Quote(Contract(hub, Shape.BASELOAD, *quarter), day, 15_000 + walked)
        for hub in ("BEN", "OTA")
        for quarter in quarters
        for day, walked in zip(traded, dice.integers(-60, 61, len(traded)).cumsum().tolist(), strict=True)
    ]
    store_futures(actor=None, now=now, quotes=quotes)
    for auction in planned_auctions(Terms(), start_date=START, end_date=END, calendar=CALENDAR):
        prices = {product: int(dice.integers(2000)) for month in auction.capacity_shares for product in products(month)}
        perform(gate.auction_published, auction=auction.name, prices=prices, now=auction.closes_at)


def products(month: date) -> list[Product]:
    span = month, month_start(month, 1), Shape.BASELOAD
    return [Product(*span, hedge_type, *path) for hedge_type in HedgeType for path in Terms().paths]


def import_copies(copies: range) -> None:
    from register.operations.importing import import_register

    rows = read_register(Source(REGISTER.name, REGISTER.read_bytes()) if REGISTER.exists() else register_file(10_000))
    copied = (replace(row, ftr_id=row.ftr_id + copy * 10**8) for copy in copies for row in rows)
    source = Source("register.csv", csv_bytes(HEADER, map(register_cells, copied)))
    import_register(actor=None, now=evening(REGISTER_DATE), source=source)


def run_days(after: date) -> tuple[date, tuple[float, float], float]:
    """The last day run, the best time of a whole daily run, and its peak of Python's memory in MB."""
    from prudential.operations.daily import run_day

    dates = [CALENDAR.add_business_days(after, later) for later in range(1, REPEATS + 2)]
    best = min(timed(partial(run_day, now=evening(day))) for day in dates[:-1])
    tracemalloc.start()
    run_day(now=evening(dates[-1]))
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return dates[-1], best, peak_mb


def gate_time(day: date) -> tuple[int, tuple[float, float]]:
    """How many holdings the largest holder has, and the time to reserve for its upload of bids."""
    from market.queries import participants
    from prudential import gate
    from prudential.queries.positions import standings
    from tests.prudential.support import give_security
    from tests.register.support import perform

    now, dice = evening(day), random.Random(1)
    largest = max(standings(participants(), now=now), key=lambda standing: len(standing.lines))
    give_security(largest.participant, 10**10, now=now)
    offered = [product for later in range(1, 7) for product in products(month_start(day, later))]
    orders = [Order(True, (dice.choice(offered),), dice.randint(1, 99), dice.randint(0, 2000)) for _ in range(BIDS)]
    reserve = partial(perform, gate.reserve, participant=largest.participant, auction="BIDS", orders=orders, now=now)
    return len(largest.lines), min(timed(reserve) for _ in range(REPEATS))


def show(label: str, seconds: tuple[float, float], note: str = "") -> None:
    print(f"{label:<52}{seconds[0]:7.3f} s ({seconds[1]:.3f} s CPU) {note}", flush=True)


def main() -> None:
    with scratch_market():
        from prudential.models import PriceDay
        from prudential.operations.daily import run_day

        print(f"On {connection.vendor}, with the {'live' if REGISTER.exists() else 'generated'} register")
        store_history()
        wall_s, cpu_s = timed(partial(run_day, now=evening(REGISTER_DATE - DAY)))
        count = PriceDay.objects.count()
        sizes = Length("figures") + Length("trail")
        stored = PriceDay.objects.aggregate(products=Avg("product_count"), size=Avg(sizes))
        note = f"{stored['products']:,.0f} products and {stored['size'] / 1000:.0f} kB a day"
        show(f"A day's prices, catching up {count} days", (wall_s / count, cpu_s / count), note)

        import_copies(range(1))
        day, small, small_mb = run_days(REGISTER_DATE)
        show("The daily run, 10,000 holdings", small, f"{small_mb:.0f} MB")
        holdings, seconds = gate_time(day)
        show(f"The gate, {BIDS:,} bids on {holdings:,} holdings", seconds)
        for label, path in PAGES.items():
            show(label, min(timed(partial(fetch, path)) for _ in range(3)))

        import_copies(range(1, 10))
        _, large, large_mb = run_days(day)
        growth = f"{large[1] / small[1]:.1f} times the CPU and {large_mb / small_mb:.1f} times the memory"
        show("The daily run, 100,000 holdings", large, f"{large_mb:.0f} MB: {growth}")


if __name__ == "__main__":
    main()
