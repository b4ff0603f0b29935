"""Clear an auction case, prove the result, and write it to a folder."""

import argparse
import math
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from auctions.cases import read_layout, result_files
from auctions.clearing.clear import clear
from auctions.clearing.result import describe_totals
from auctions.clearing.solvers import DEFAULT_SOLVER, SOLVERS
from auctions.clearing.watch import Progress
from market.tables import write_folder

SECONDS_BETWEEN_LINES = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, help="the case's folder, or a zip of it")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the result")
    parser.add_argument("--solver", choices=SOLVERS, default=DEFAULT_SOLVER, help="highs is faster on large cases")
    parser.add_argument("--time-limit", type=_seconds, metavar="SECONDS", help="give up, with no result, after this")


def run(options: argparse.Namespace) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that CBC is stopped too, and its files removed
    layout = read_layout(options.case)
    with _progress_bar() as progress:
        result = clear(layout, solver=options.solver, time_limit_s=options.time_limit, progress=progress)
    write_folder(options.out, result_files(result))
    winners = sum(award.awarded_mw > 0 for award in result.awards)
    print(f"Cleared and verified: {winners:,} of {len(result.awards):,} bids won.", end=" ")
    print(f"Binding limits: {len(result.binding):,}.")
    print(describe_totals(result))
    if left_out := {row.contingency for row in result.left_out or ()}:
        print(f"Contingencies left out because they separate traded points: {len(left_out):,} (see left_out.csv).")


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number of seconds")
    return seconds


def _progress_lines() -> Callable[[Progress], None]:
    """For a log, where a short run should say nothing."""
    printed_at = time.monotonic()

    def show(progress: Progress) -> None:
        nonlocal printed_at
        if time.monotonic() - printed_at >= SECONDS_BETWEEN_LINES:
            printed_at = time.monotonic()
            print(f"{progress.fraction:4.0%} {progress.message}", file=sys.stderr)

    return show


@contextmanager
def _progress_bar() -> Iterator[Callable[[Progress], None]]:
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from tqdm import tqdm

    with tqdm(total=1, leave=False, bar_format="{percentage:3.0f}% |{bar:20}| {elapsed} {desc}") as bar:

        def show(progress: Progress) -> None:
            bar.n = progress.fraction
            bar.set_description_str(progress.message)

        yield show
