"""Find the extreme FTR injection patterns of a normal grid configuration (Schedule 14.6, clauses 4 and 5)."""

import argparse
import tempfile
from dataclasses import asdict, astuple, fields
from pathlib import Path

from tqdm import tqdm

from grid.formats.vspd_input import DEFAULT_HUBS
from grid.prices.hubs import read_hubs
from lce.formats.files import find_inputs
from lce.formats.normal_grid import read_normal_grid
from lce.formats.patterns import hub_nodes, patterns_csv
from lce.patterns.balance import Shortfall
from lce.patterns.determine import SEARCH_DIRECTIONS, TEST_DIRECTIONS, TOLERANCE, determine_patterns
from market.errors import Refusal
from market.tables import Source, csv_bytes, json_bytes, write_folder

MAX_DIRECTIONS = 1_500


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("grid", type=Path, help="a vSPD input file (its first case), or a folder or zip of grid tables")
    parser.add_argument("--out", type=Path, required=True, help="the folder for patterns.csv and its checks")
    parser.add_argument("--hubs", type=Path, help="CSV: hub,node,weight. Without it, the live market's eight hubs")
    parser.add_argument(
        "--tolerance",
        type=float,
        default=TOLERANCE,
        help="keep a pattern if the set falls short of it by this share (%(default)s)",
    )
    parser.add_argument(
        "--directions", type=int, default=SEARCH_DIRECTIONS, help="random directions to search (%(default)s)"
    )
    parser.add_argument(
        "--tests", type=int, default=TEST_DIRECTIONS, help="random directions to measure coverage in (%(default)s)"
    )


def run(options: argparse.Namespace) -> None:
    if not (
        0 <= options.tolerance < 1 and 0 <= options.directions <= MAX_DIRECTIONS and 0 < options.tests <= MAX_DIRECTIONS
    ):
        raise Refusal(
            f"--tolerance is from 0 to under 1, --directions 0 to {MAX_DIRECTIONS:,}, and --tests 1 to the same."
        )
    defined = read_hubs(Source.from_path(options.hubs)) if options.hubs else None
    with tempfile.TemporaryDirectory(prefix="ftr-patterns-") as scratch:
        grid = read_normal_grid(find_inputs(options.grid, scratch=Path(scratch)))
    with tqdm(desc="Searching", unit="direction", leave=False, disable=None) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update()

        hubs = hub_nodes(DEFAULT_HUBS if defined is None else defined, defined)
        found = determine_patterns(
            grid,
            hubs,
            tolerance=options.tolerance,
            search_count=options.directions,
            test_count=options.tests,
            progress=show,
        )

    largest_mw = max((shortfall.shortfall_mw for shortfall in found.shortfalls), default=0.0)
    summary = {
        "patterns": len(found.balanced.names),
        "coverage": asdict(found.coverage),
        "shortfalls": len(found.shortfalls),
        "largest_shortfall_mw": largest_mw,
        "constraints_left_out": found.constraints_left_out,
    }
    files = {"patterns.csv": patterns_csv(found.balanced), "unbalanced.csv": patterns_csv(found.unbalanced)}
    files["shortfalls.csv"] = csv_bytes([field.name for field in fields(Shortfall)], map(astuple, found.shortfalls))
    write_folder(options.out, files | {"summary.json": json_bytes(summary)})
    reach = f"{found.coverage.mean:.1%} of the grid's extremes on average, and {found.coverage.least:.1%} at least"
    print(f"{summary['patterns']} patterns reach {reach}.")
    print(f"Clause 5(5): {len(found.shortfalls):,} shortfalls on single lines, the largest {largest_mw:,.3f} MW.")
