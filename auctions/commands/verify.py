"""Check an auction result against its case, without solving anything."""

import argparse
from pathlib import Path

from auctions.cases import read_layout, read_result
from auctions.clearing.result import describe_totals
from auctions.clearing.verify import find_faults
from market.errors import Refusal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, help="the case's folder, or a zip of it")
    parser.add_argument("result", type=Path, help="the result's folder, or a zip of it")


def run(options: argparse.Namespace) -> None:
    layout, result = read_layout(options.case), read_result(options.result)
    if faults := find_faults(layout, result):
        raise Refusal("\n".join([f"{options.result} fails verification:", *(f"  {fault}" for fault in faults)]))
    print("Verified: feasible under every contingency, optimal, and priced by its shadow prices.")
    print(describe_totals(result))
