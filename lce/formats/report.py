"""The result files, the same from the command and from the market's downloads."""

import hashlib
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path

from lce.calculation.periods import COMPONENTS, PeriodAmounts
from market.tables import csv_chunks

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


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
