"""`ftr lce` and `ftr patterns`: on an invented grid, and on the reference month against its baseline."""

import argparse
import csv
import json
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.measure import FTR, SHARED, Measurement, measure
from market.tables import csv_bytes, write_folder

BUSES, LINES, HUBS, INVENTED_DAYS = 800, 1_050, 8, 4
MONTH_DAYS, WORKERS = 31, 2
GRID_HEADER = ["branch", "from_bus", "to_bus", "reactance", "limit_mw", "resistance"]
RESULT_HEADER = ["flow_mw", "from_price", "to_price", "shadow_price"]


def invented_case(folder: Path) -> None:
    """A grid of New Zealand's size in the open CSV form. No two periods share a matrix; flows are not a dispatch."""
    random = np.random.default_rng(0)
    to_bus = np.append(np.arange(1, BUSES), random.integers(1, BUSES, LINES - BUSES + 1))
    from_bus = np.maximum(to_bus - random.integers(1, 20, LINES), 0)
    names = [[f"L{line}", f"N{from_bus[line]}", f"N{to_bus[line]}"] for line in range(LINES)]
    reactance, limit_mw = random.uniform(0.02, 0.2, LINES), random.uniform(100, 600, LINES)

    def rows(*columns: np.ndarray) -> list[list[object]]:
        return [name + figures for name, figures in zip(names, np.round(columns, 5).T.tolist(), strict=True)]

    write_folder(folder / "grid", {"branches.csv": csv_bytes(GRID_HEADER, rows(reactance, limit_mw, reactance / 20))})
    for day in (date(2025, 7, 1) + timedelta(offset) for offset in range(INVENTED_DAYS)):
        table = []
        for period in range(1, 49):
            price, varied = random.uniform(80, 120, BUSES), reactance * random.uniform(0.99, 1.01, LINES)
            flow_mw, shadow_price = limit_mw * random.uniform(-1, 1, LINES), 40.0 * (random.random(LINES) < 0.005)
            figures = varied, limit_mw, reactance / 20, flow_mw, price[from_bus], price[to_bus], shadow_price
            table += [[day, period, *row] for row in rows(*figures)]
        header = ["trading_date", "trading_period", *GRID_HEADER, *RESULT_HEADER]
        write_folder(folder / "days", {f"{day}_branches.csv": csv_bytes(header, table)})
    hubs = [[f"H{number}", f"N{number * BUSES // HUBS}", 1] for number in range(HUBS)]
    write_folder(folder, {"hubs.csv": csv_bytes(["hub", "node", "weight"], hubs)})


def find_patterns(label: str, grid: Path, out: Path, *options: str | Path) -> None:
    measured = measure(*FTR, "patterns", grid, "--out", out, *options)
    print(f"Patterns, {label}: {measured}\n  {' '.join(measured.output.splitlines())}")


def calculate(folder: Path, patterns: Path, out: Path, *options: str | Path | int) -> Measurement:
    return measure(*FTR, "lce", folder, "--patterns", patterns, "--out", out, *options)


def first_days(month: Path, count: int, folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    for day in range(1, count + 1):
        for file in month.glob(f"Pricing_202507{day:02}*"):
            (folder / file.name).unlink(missing_ok=True)
            (folder / file.name).symlink_to(file.resolve())
    return folder


def reference_month(scratch: Path, *, month: Path | None, baseline_days: int) -> None:
    if month is None:
        measure(sys.executable, SHARED / "tools/make_month.py", month := scratch / "month")
    patterns, out = SHARED / "data/vspd/patterns-8-hubs.csv", scratch / "out"
    week = calculate(first_days(month, 7, scratch / "week"), patterns, out, "--workers", WORKERS)
    alone = calculate(month, patterns, out, "--workers", 1)
    ours = calculate(month, patterns, out, "--workers", WORKERS)
    few = first_days(month, baseline_days, scratch / "few")
    baseline = measure(sys.executable, SHARED / "tools/baseline_lce.py", few, patterns)
    start = measure(sys.executable, "-B", "-c", "import baseline_lce", env={"PYTHONPATH": str(SHARED / "tools")})

    expected = list(csv.DictReader(baseline.output.splitlines()))
    found = list(csv.DictReader((out / "periods.csv").read_text().splitlines()))[: len(expected)]
    pairs = zip(found, expected, strict=True)
    difference = max(abs(float(a[column]) - float(b[column])) for a, b in pairs for column in list(b)[1:])
    # The baseline's imports are paid once, however many days it runs.
    wall_s, cpu_s = (
        once + (whole - once) * MONTH_DAYS / baseline_days
        for once, whole in [(start.wall_s, baseline.wall_s), (start.cpu_s, baseline.cpu_s)]
    )
    print(f"Reference month, ${json.loads((out / 'summary.json').read_text())['total']:,.2f}")
    print(f"  7 days, {WORKERS} workers: {week}\n  31 days, 1 worker: {alone}\n  31 days, {WORKERS} workers: {ours}")
    print(f"  baseline, {baseline_days} days: {baseline}; scaled to 31 days: {wall_s:.0f} s wall, {cpu_s:.0f} s CPU")
    print(f"  {wall_s / ours.wall_s:.0f} times as fast by wall time, and {cpu_s / ours.cpu_s:.0f} times by CPU time")
    print(f"  the largest difference from the baseline in any amount is ${difference:.5f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--month", type=Path, help="a folder that make_month.py has already written")
    parser.add_argument("--baseline-days", type=int, choices=range(1, MONTH_DAYS + 1), metavar="N", default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        invented_case(scratch)
        hubs = "--hubs", scratch / "hubs.csv"
        find_patterns("invented grid", scratch / "grid", scratch / "found", *hubs)
        days = calculate(scratch / "days", scratch / "found/patterns.csv", scratch / "out", *hubs, "--workers", WORKERS)
        print(f"Open CSV form, {INVENTED_DAYS} days: {days}")
        if SHARED.is_dir():
            find_patterns("real grid", next((SHARED / "data/vspd/2025-02-26").glob("*.gdx")), scratch / "real")
            reference_month(scratch, month=options.month, baseline_days=options.baseline_days)


if __name__ == "__main__":
    main()
