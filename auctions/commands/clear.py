"""Clear an auction case, prove the result, and write it to a folder."""

import argparse
import math
from pathlib import Path

from auctions.cases import read_layout, result_files
from auctions.clearing.clear import clear
from auctions.clearing.result import describe_totals
from auctions.clearing.solvers import DEFAULT_SOLVER, SOLVERS
from auctions.commands.terminal import watched
from market.tables import write_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, help="the case's folder, or a zip of it")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the result")
    parser.add_argument("--solver", choices=SOLVERS, default=DEFAULT_SOLVER, help="highs is faster on large cases")
    parser.add_argument("--time-limit", type=_seconds, metavar="SECONDS", help="give up, with no result, after this")


def run(options: argparse.Namespace) -> None:
    layout = read_layout(options.case)
    with watched() as progress:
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
