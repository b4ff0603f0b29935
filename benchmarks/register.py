"""The register at 10,000 holdings and at 100,000: importing, exporting, auditing, and its public pages."""

import random
import time
from collections.abc import Callable
from datetime import date
from functools import partial
from itertools import permutations

from django.db import connection, transaction
from django.test import Client
from django.utils import timezone

from benchmarks.database import scratch_market
from market.calendar import month_start
from market.products import HedgeType, Product, Shape
from market.tables import Source, csv_bytes
from register.formats import HEADER, RegisterRow, register_cells

SIZES = (10_000, 100_000)
PAGE_REPEATS = 3
HUBS = ("BEN", "HAY", "INV", "ISL", "KIK", "OTA", "RDF", "WKM")
PAGES = {
    "The first page": "/register/",
    "The last page, sorted by cost": "/register/?sort=acquisition_cost&page=9999",
    "One holder's path and month": "/register/?holder=H3&source=BEN&sink=OTA&month=2027-06",
    "As at a past day": "/register/?as_at=2026-06-30",
    "All accounts": "/register/accounts/",
}


def register_file(size: int) -> Source:
    dice = random.Random(1)
    months = [month_start(date(2027, 1, 1), later) for later in range(24)]
    products = [
        Product(month, month_start(month, 1), Shape.BASELOAD, hedge_type, *path)
        for month in months
        for hedge_type in HedgeType
        for path in permutations(HUBS, 2)
    ]
    rows = (
        RegisterRow(
            ftr_id=number,
            product=dice.choice(products),
            lots=dice.randint(1, 300),
            cost_cents=dice.randint(-(10**6), 10**7),
            owner=f"H{dice.randrange(25)}",
            acquired_date=date(2026, dice.randint(1, 12), 15),
        )
        for number in range(1, size + 1)
    )
    return Source("register.csv", csv_bytes(HEADER, map(register_cells, rows)))


def timed(work: Callable[[], object]) -> tuple[float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - cpu


def fetch(path: str) -> None:
    response = Client(SERVER_NAME="localhost").get(path)
    if response.status_code != 200 or not response.getvalue():
        raise SystemExit(f"{path} answered {response.status_code}")


def audit() -> None:
    from market.hooks import invariant

    if breaches := [breach for check in invariant.functions for breach in check()]:
        raise SystemExit(breaches[0])


def times_at(size: int) -> dict[str, tuple[float, float]]:
    """Rolled back, so that the next size starts from an empty market."""
    from register.models import Entry, Holding
    from register.operations.importing import import_register
    from register.queries import lookup, open_holdings

    source = register_file(size)
    with transaction.atomic():
        times = {"Import": timed(partial(import_register, actor=None, now=timezone.now(), source=source))}
        if connection.vendor == "postgresql":  # as autovacuum soon would
            connection.cursor().execute(f"ANALYZE {Holding._meta.db_table}, {Entry._meta.db_table}")
        times["Export"] = timed(partial(fetch, "/register/export.csv"))
        times["Audit"] = timed(audit)
        times["Every open holding, in bulk"] = timed(open_holdings)
        for label, path in (PAGES | {"One account": f"/register/accounts/{lookup.holders()[0].pk}/"}).items():
            times[label] = min(timed(partial(fetch, path)) for _ in range(PAGE_REPEATS))
        transaction.set_rollback(True)
    return times


def main() -> None:
    with scratch_market():
        small, large = map(times_at, SIZES)
        print(f"On {connection.vendor}: seconds of wall time (and of Python's CPU) at {SIZES[0]:,} and {SIZES[1]:,}")
    for label in small:
        figures = "".join(f"{wall_s:9.3f} ({cpu_s:.3f})" for wall_s, cpu_s in (small[label], large[label]))
        print(f"{label:<32}{figures}{large[label][0] / small[label][0]:7.1f} times")


if __name__ == "__main__":
    main()
