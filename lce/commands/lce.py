"""Calculate the loss and constraint excess to be paid into the FTR account (Schedule 14.6, clauses 6 to 9)."""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from datetime import date
from functools import partial
from pathlib import Path

from grid.prices.hubs import read_hubs
from lce.calculation.completeness import DUPLICATED, ISLANDED, Gap, find_gaps
from lce.calculation.day import DayAmounts, Matrix, calculate_day
from lce.calculation.losses import FULL_BLOCK_MW
from lce.calculation.periods import sum_cents
from lce.calculation.shift_factors import UnknownHub
from lce.commands.workers import default_workers, run_all, worker_pool
from lce.formats.days import SplitFile, read_day, split_by_day
from lce.formats.files import InputFile, find_inputs
from lce.formats.patterns import read_patterns
from lce.formats.report import periods_csv, sha256
from market import calendar
from market.errors import BadInput, Problem, Refusal
from market.money import format_dollars, to_dollars
from market.tables import Source, csv_chunks, json_bytes, write_folder

GAPS_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="a folder or zip of vSPD version 5 files, or of the open CSV form")
    parser.add_argument("--patterns", type=Path, required=True, help="CSV: pattern, and a column of MW for each hub")
    parser.add_argument("--out", type=Path, required=True, help="the folder for periods.csv and summary.json")
    parser.add_argument("--hubs", type=Path, help="CSV: hub,node,weight")
    parser.add_argument("--details", action="store_true", help="also write the figures behind each amount")
    parser.add_argument(
        "--full-block-mw",
        type=float,
        default=FULL_BLOCK_MW,
        help="a loss block this near its end is full (%(default)s)",
    )
    parser.add_argument(
        "--workers", type=int, choices=range(1, 65), metavar="N", default=default_workers(), help="processes to use"
    )


def run(options: argparse.Namespace) -> None:
    if not 0 <= options.full_block_mw <= 1:
        raise Refusal("--full-block-mw is from 0 to 1.")
    hubs = read_hubs(Source.from_path(options.hubs)) if options.hubs else None
    patterns = read_patterns(Source.from_path(options.patterns), hubs=hubs)
    with tempfile.TemporaryDirectory(prefix="ftr-lce-") as temporary, worker_pool(options.workers) as pool:
        scratch = Path(temporary)
        files = find_inputs(options.folder, scratch=scratch / "zip")
        steps = [(file, scratch / str(number)) for number, file in enumerate(files)]
        read = run_all(pool, _read_file, steps, label="Reading", unit="file")
        method = partial(calculate_day, patterns=patterns, full_block_mw=options.full_block_mw)
        step = partial(_calculate_day, method, patterns.names, scratch if options.details else None)
        try:
            days = _calculate(pool, [split for split, _ in read], step)
        except UnknownHub as unknown:
            raise BadInput([Problem(str(options.patterns), str(unknown))]) from unknown
        gaps = _check(days, folder=options.folder)

        periods = [period for day in days.values() for period in day.periods.values()]
        cents = sum_cents(periods)
        summary = {name: float(to_dollars(amount)) for name, amount in cents.items()}
        inputs = {split.file.name: digest for split, digest in read}
        inputs |= {str(path): sha256(path) for path in (options.patterns, options.hubs) if path and path.is_file()}
        write_folder(
            options.out,
            {
                "periods.csv": periods_csv(periods),
                "summary.json": json_bytes(
                    summary | {"periods": len(periods), "gaps": list(map(str, gaps)), "inputs": inputs}
                ),
                "branch_amounts.csv": _detail_csv(scratch, days, "branches") if options.details else None,
                "constraint_amounts.csv": _detail_csv(scratch, days, "constraints") if options.details else None,
            },
        )
    for gap in gaps[:GAPS_SHOWN]:
        print(f"Note: {gap}", file=sys.stderr)
    if len(gaps) > GAPS_SHOWN:
        print(f"Note: summary.json lists {len(gaps) - GAPS_SHOWN:,} more gaps", file=sys.stderr)
    print(f"{format_dollars(cents['total'])} over {len(periods):,} trading period{'s' if len(periods) > 1 else ''}")


def _read_file(file: InputFile, folder: Path) -> tuple[SplitFile, str]:
    return split_by_day(file, folder), sha256(file.path)


def _calculate(pool: Executor, files: Sequence[SplitFile], step: Callable[..., DayAmounts]) -> dict[date, DayAmounts]:
    """Every day alone; then again each day that opens with islanded hubs, now that earlier matrices are known."""
    files_of: dict[date, list[SplitFile]] = {}
    for split in files:
        for day in split.days:
            files_of.setdefault(day, []).append(split)
    steps = [(day, files_of[day], None) for day in sorted(files_of)]
    days = dict(zip(sorted(files_of), run_all(pool, step, steps, label="Calculating", unit="day"), strict=True))

    again, earlier = [], None
    for day, amounts in days.items():
        if amounts.waiting and earlier:
            again.append((day, files_of[day], earlier))
        earlier = amounts.last_matrix or earlier
    redone = run_all(pool, step, again, label="Islanded days", unit="day")
    return days | {day: amounts for (day, _, _), amounts in zip(again, redone, strict=True)}


def _calculate_day(
    method: Callable[..., DayAmounts],
    pattern_names: Sequence[str],
    folder: Path | None,
    day: date,
    files: Sequence[SplitFile],
    earlier: Matrix | None,
) -> DayAmounts:
    if folder is None:
        return method(read_day(day, files), earlier=earlier)
    from lce.formats.details import Details

    details = Details(pattern_names)
    amounts = method(read_day(day, files), earlier=earlier, on_case=details.add)
    (folder / f"{day}.branches").write_bytes(details.branches())
    (folder / f"{day}.constraints").write_bytes(details.constraints())
    return amounts


def _check(days: Mapping[date, DayAmounts], *, folder: Path) -> list[Gap]:
    """Part of a day is a fair thing to calculate, so missing periods are only noted. Wrong amounts are refused."""
    if not any(day.periods or day.waiting for day in days.values()):
        raise Refusal(f"{folder}: no case has both a grid and published results; are the result files missing?")
    gaps = find_gaps(days, expected=calendar.days(min(days), max(days) + calendar.DAY))
    if wrong := [gap for gap in gaps if gap.kind in (DUPLICATED, ISLANDED)]:
        raise BadInput(Problem(str(folder), str(gap)) for gap in wrong)
    return gaps


def _detail_csv(folder: Path, days: Mapping[date, DayAmounts], kind: str) -> Iterator[bytes]:
    from lce.formats.details import detail_rows

    return csv_chunks(*detail_rows(kind, ((day, (folder / f"{day}.{kind}").read_bytes()) for day in days)))
