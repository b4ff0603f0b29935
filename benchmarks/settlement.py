"""How settlement grows from 10,000 holdings to 100,000: `python -m benchmarks.settlement`.

It uses a scratch SQLite database, unless DATABASE_URL names an empty PostgreSQL one, which it fills.
"""

import os
import random
import sys
import tempfile
from datetime import date, time
from pathlib import Path
from time import process_time

from benchmarks.measure import FTR, Measurement, measure
from market.calendar import days, instant, month_start, periods_in_day
from market.tables import Source

HUBS = ("BEN", "HAY", "INV", "ISL", "KIK", "OTA", "RDF", "WKM")
# Each size has a month of its own, so that one database serves both.
SIZES = {date(2018, 7, 1): 10_000, date(2018, 8, 1): 100_000}
HOLDERS = 25
STAGES = ("draft", "issue", "rescale and pay")
THIS = (sys.executable, "-m", "benchmarks.settlement")


def write_case(folder: Path, month: date) -> None:
    chance, end_date = random.Random(0), month_start(month, 1)
    prices = [
        f"{day},{period},{hub}2201,{chance.uniform(40, 120):.2f}"
        for day in days(month, end_date)
        for period in range(1, periods_in_day(day) + 1)
        for hub in HUBS
    ]
    (folder / f"prices-{month}.csv").write_text("\n".join(["Trading_date,Trading_period,Node,Price", *prices]))
    rows = ["FTR_ID,StartDate,EndDate,Source,Sink,HedgeType,CurrentOwner,MW,AcquisitionCost"]
    for number in range(SIZES[month]):
        mw, (source, sink) = chance.randrange(1, 300) / 10, chance.sample(HUBS, 2)
        kind, cost = chance.choice(["OPT", "OBL"]), mw * chance.uniform(0, 10_000)
        rows.append(
            f"{month.month * 10**6 + number},{month},{month:%Y-%m}-31,{source},{sink},{kind},H{number % HOLDERS},"
            f"{mw},{cost:.2f}"
        )
    (folder / f"register-{month}.csv").write_text("\n".join(rows))


def in_the_market(stage: str, folder: Path, month: date) -> None:
    """One stage, in a process of its own, so that its memory is its own."""
    import django

    django.setup()
    from django.urls import reverse

    from grid.operations.prices import store_prices
    from grid.prices import read_prices
    from market.models import User
    from market.queries import participants
    from register.operations.importing import import_register
    from settlement.models import Run
    from settlement.operations import payments, runs
    from tests.people import make_people
    from tests.settlement import support

    now = instant(month_start(month, 1).replace(day=14), time(14))
    if stage == "prepare":
        people = make_people()
        for each in SIZES:
            import_register(actor=None, now=instant(each), source=Source.from_path(folder / f"register-{each}.csv"))
            store_prices(actor=None, now=now, prices=read_prices([Source.from_path(folder / f"prices-{each}.csv")]))
            support.set_lce(people, 3_000_000, month=each)
        support.give_bank_accounts(people, *participants(), people.grid_owner.organisation)
        return
    first, second = User.objects.filter(organisation__kind="clearing_manager").order_by("id")
    reverse("settlement")  # loads every page, which a server does once
    started = process_time()
    if stage == "draft":
        runs.draft_run(actor=first, now=now, month=month)
    elif stage == "issue":
        runs.issue_run(actor=second, now=now, run=Run.objects.get(month=month))
    else:  # nobody has paid
        payments.pay_month(actor=first, now=now.replace(day=25), month=month)
    print(process_time() - started)


def report(name: str, small: Measurement, large: Measurement) -> None:
    print(f"{name}\n   10,000: {small}\n  100,000: {large}")
    print(f"  CPU x{large.cpu_s / small.cpu_s:.1f}, memory x{large.peak_mb / small.peak_mb:.1f}")
    if name in STAGES:  # start-up flatters a ratio
        alone = [float(each.output.split()[-1]) for each in (small, large)]
        print(f"  the operation alone: {alone[0]:.2f} s and {alone[1]:.2f} s CPU, x{alone[1] / alone[0]:.1f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for month in SIZES:
            write_case(folder, month)

        def settle(month: date) -> Measurement:
            inputs = ("--register", folder / f"register-{month}.csv", "--prices", folder / f"prices-{month}.csv")
            return measure(*FTR, "settle", *inputs, "--month", f"{month:%Y-%m}", "--lce", 3_000_000, "--out", folder)

        report("ftr settle", *(settle(month) for month in SIZES))
        env = {"FTR_DATA_DIR": scratch, "FTR_SECRET_KEY": os.urandom(32).hex()}
        env["DJANGO_SETTINGS_MODULE"] = "ftr_market.settings"
        measure(*FTR, "migrate", env=env)
        measure(*THIS, "prepare", folder, str(min(SIZES)), env=env)
        for stage in STAGES:
            report(stage, *(measure(*THIS, stage, folder, str(month), env=env) for month in SIZES))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        in_the_market(sys.argv[1], Path(sys.argv[2]), date.fromisoformat(sys.argv[3]))
    else:
        main()
