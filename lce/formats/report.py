"""The result files, the same from the command and from the market's downloads."""

import hashlib
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path

from lce.calculation.day import COMPONENTS, PeriodAmounts
from lce.patterns.balance import Shortfall
from market.tables import csv_bytes, csv_chunks

PERIOD_COLUMNS = [
    "trading_date",
    "trading_period",
    *COMPONENTS,
    "total",
    "whole_rental",
    "seconds",
    "shift_factors_from",
]


def micros_to_dollars(micros: int) -> Decimal:
    return Decimal(micros).scaleb(-6)


def periods_csv(periods: Iterable[PeriodAmounts]) -> Iterator[bytes]:
    return csv_chunks(PERIOD_COLUMNS, map(_period_row, periods))


def _period_row(period: PeriodAmounts) -> list[object]:
    micros = [*(period.micros[component] for component in COMPONENTS), period.total_micros, period.rental_micros]
    dollars = map(micros_to_dollars, micros)
    return [period.trading_date, period.trading_period, *dollars, period.seconds, period.borrowed_from]


def shortfalls_csv(shortfalls: Iterable[Shortfall]) -> bytes:
    header = ["pattern", "line", "unbalanced_flow_mw", "balanced_flow_mw", "shortfall_mw", "carries_only_losses"]
    rows = ([s.pattern, s.line, s.unbalanced_mw, s.balanced_mw, s.mw, s.only_losses] for s in shortfalls)
    return csv_bytes(header, rows)


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
