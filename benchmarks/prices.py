"""Importing a month of prices for 243 nodes against a bare bulk load of its rows, and reading years of hub prices.

It works in a scratch database: on SQLite, or on the PostgreSQL server that DATABASE_URL names.
"""

import csv
import gzip
import io
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path

import numpy as np
from django.core.management import call_command
from django.db import connection, transaction
from django.utils import timezone

from benchmarks.database import scratch_market
from benchmarks.measure import SHARED
from grid.prices import PRICE_SCALE, Hub, Prices, Series, Timeline
from market.tables import csv_bytes

REAL_MONTH = SHARED / "data/prices/201809_Final_prices.csv.gz"
REPEATS = 5
YEARS = {"start_date": date(2020, 1, 1), "end_date": date(2025, 1, 1)}


def month_file(folder: Path) -> Path:
    """September 2018's final prices, or invented ones of the same shape."""
    if REAL_MONTH.exists():
        return REAL_MONTH
    random = np.random.default_rng(1)
    rows = (
        (day, period, f"NOD{node:04}", price)
        for day, period in Timeline.between(date(2018, 9, 1), date(2018, 10, 1)).slots()
        for node, price in enumerate((random.uniform(20, 200) * random.normal(1, 0.05, 243)).round(2).tolist())
    )
    path = folder / "month.csv.gz"
    path.write_bytes(gzip.compress(csv_bytes(["Trading_date", "Trading_period", "Node", "Price"], rows)))
    return path


def bare_load(path: Path) -> None:
    """The database's fastest way in: no checks, and a table with no key or index."""
    text = io.StringIO(gzip.decompress(path.read_bytes()).decode())
    next(text)
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE bare (day date, period smallint, node varchar(64), price numeric)")
        if connection.vendor == "postgresql":
            cursor.copy_expert("COPY bare FROM STDIN WITH CSV", text)
        else:
            connection.connection.executemany("INSERT INTO bare VALUES (?, ?, ?, ?)", csv.reader(text))


def best_time(label: str, work: Callable[[], object]) -> float:
    """Each try is rolled back, so that the next meets the same database."""
    times = []
    for _ in range(REPEATS):
        with transaction.atomic():
            wall, cpu = time.perf_counter(), time.process_time()
            work()
            if connection.vendor == "postgresql":
                connection.check_constraints()  # as a commit would
            times.append((time.perf_counter() - wall, time.process_time() - cpu))
            transaction.set_rollback(True)
    wall_s, cpu_s = min(times)
    print(f"{label:<44}{wall_s:.3f} s wall, {cpu_s:.3f} s CPU in Python's process")
    return wall_s


def compare(folder: Path) -> None:
    from grid import queries
    from grid.operations.prices import store_prices

    path = month_file(folder)
    bare_s = best_time(f"Bare load on {connection.vendor}", lambda: bare_load(path))
    import_s = best_time("import_prices", lambda: call_command("import_prices", path, stdout=io.StringIO()))
    print(f"The import takes {import_s / bare_s:.2f} times the bare load. The aim is at most 3.")

    timeline, random = Timeline.between(**YEARS), np.random.default_rng(1)
    hubs = {f"HUB{number}": Hub.at(f"HUB{number}") for number in range(8)}
    series = Series.over(timeline, {hub: random.integers(300, size=len(timeline)) * PRICE_SCALE for hub in hubs})
    store_prices(actor=None, now=timezone.now(), prices=Prices.of(series))
    best_time("Reading five years of eight hubs", lambda: queries.hub_prices(hubs=hubs, **YEARS))


def main() -> None:
    with scratch_market() as folder:
        compare(folder)


if __name__ == "__main__":
    main()
