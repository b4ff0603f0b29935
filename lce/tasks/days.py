import json
import tempfile
import zlib
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from django.utils import timezone

from lce.calculation.completeness import day_gaps
from lce.calculation.day import DayAmounts, Matrix, calculate_day
from lce.calculation.periods import sum_cents
from lce.calculation.shift_factors import HubFactors
from lce.formats.days import SplitFile, read_day
from lce.formats.details import Details
from lce.formats.files import InputFile, Kind
from lce.models import DayFile, DayResult, Run
from lce.operations.results import store_day
from lce.queries.days import refused_key
from market.calendar import periods_in_day
from market.errors import Refusal
from market.files import read_file
from market.money import format_dollars
from market.tables import Source

FAULTS_KEPT = 5


def calculate(run: Run, *, key: str, files: Sequence[DayFile], lender: DayResult | None) -> str:
    """A day that is refused is stored as a gap, so that one run reports the faults of all its days."""
    day, patterns = files[0].trading_date, run.pattern_set.patterns
    details, fields = Details(patterns.names), {"trading_date": day, "calculated_for": run}
    try:
        with tempfile.TemporaryDirectory(prefix="ftr-lce-") as scratch:
            amounts = calculate_day(
                read_day(day, [_fetch(file, Path(scratch) / str(file.pk)) for file in files]),
                patterns=patterns,
                earlier=_read_matrix(read_file(lender.matrix).data) if lender and lender.matrix else None,
                full_block_mw=run.full_block_mw,
                on_case=details.add,
            )
    except Refusal as refusal:
        faults = str(refusal).splitlines()[:FAULTS_KEPT]
        gaps = [fault if fault.startswith(str(day)) else f"{day}: {fault}" for fault in faults]
        store_day(actor=None, now=timezone.now(), key=refused_key(key, run), files={}, gaps=gaps, **fields)
        return f"Its files were refused. {faults[0]}"

    contents = {"branches": details.branches(), "constraints": details.constraints()}
    if amounts.last_matrix:
        contents["matrix"] = _matrix_bytes(amounts.last_matrix)
    results = {name: Source(f"LCE {name} on {day}", content) for name, content in contents.items()}
    store_day(actor=None, now=timezone.now(), key=key, files=results, **fields, **_fields(day, amounts))
    return format_dollars(sum_cents(amounts.periods.values())["total"])


def _fetch(file: DayFile, folder: Path) -> SplitFile:
    """Storage need not be a disk, and GAMS's library reads only from a path."""
    folder.mkdir()
    split = SplitFile(InputFile(str(file.file), folder / "day.gdx", Kind(file.file.kind)), folder, [file.trading_date])
    if file.rows:
        split.day_path(file.trading_date).write_bytes(zlib.decompress(read_file(file.rows).data))
    else:
        split.file.path.write_bytes(read_file(file.file.stored).data)
    return split


def _fields(day: date, amounts: DayAmounts) -> dict[str, Any]:
    since = amounts.last_matrix.trading_period if amounts.last_matrix else 1
    return {
        "figures": [
            {name: value for name, value in vars(period).items() if name != "trading_date"}
            for period in amounts.periods.values()
        ],
        "gaps": list(map(str, day_gaps(day, amounts))),
        "needs_matrix": bool(amounts.waiting),
        "runs_to_midnight": {*range(since, periods_in_day(day) + 1)} <= {*amounts.periods, *amounts.waiting},
    }


def _matrix_bytes(matrix: Matrix) -> bytes:
    lines, factors = matrix.hub_factors.lines.tolist(), matrix.hub_factors.factors
    when = [str(matrix.trading_date), matrix.trading_period]
    return zlib.compress(json.dumps([*when, lines, factors.shape, factors.tolist()]).encode(), level=1)


def _read_matrix(content: bytes) -> Matrix:
    day, period, lines, shape, factors = json.loads(zlib.decompress(content))
    return Matrix(date.fromisoformat(day), period, HubFactors(np.array(lines, object), np.reshape(factors, shape)))
