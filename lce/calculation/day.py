"""One trading day: the dispatch cases in time order, weighted by their seconds into trading periods."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from lce.calculation.amounts import CaseAmounts, case_amounts
from lce.calculation.losses import FULL_BLOCK_MW
from lce.calculation.periods import PeriodAmounts, case_micros
from lce.calculation.schedule import Patterns, Schedule
from lce.calculation.shift_factors import HubFactors, hub_shift_factors
from market.errors import Refusal

LARGEST_PER_HOUR = 1e10


@dataclass(frozen=True)
class Matrix:
    """Shift factors, and the trading period whose grid gave them."""

    trading_date: date
    trading_period: int
    hub_factors: HubFactors

    def __str__(self) -> str:
        return f"{self.trading_date} period {self.trading_period}"


@dataclass
class DayAmounts:
    periods: dict[int, PeriodAmounts] = field(default_factory=dict)
    last_matrix: Matrix | None = None  # from this day's own grids
    waiting: list[int] = field(default_factory=list)  # periods left out for want of an earlier day's matrix


def calculate_day(
    schedules: Iterable[Schedule],
    *,
    patterns: Patterns,
    earlier: Matrix | None = None,
    full_block_mw: float = FULL_BLOCK_MW,
    on_case: Callable[[Schedule, CaseAmounts], None] | None = None,
) -> DayAmounts:
    """Where hubs are islanded, use the last matrix in which they were not (clause 6(3)(e)): at first, `earlier`."""
    day, before, own = DayAmounts(), None, None
    for schedule in schedules:
        grid, number = schedule.grid, schedule.trading_period
        if before is None or not grid.is_wired_like(before):
            own = _own_factors(schedule, patterns)
        before = grid
        if own is not None:
            day.last_matrix = Matrix(schedule.trading_date, number, own)
        matrix = day.last_matrix or earlier
        if matrix is None:
            day.waiting.append(number)
            continue

        period = day.periods.setdefault(number, PeriodAmounts(schedule.trading_date, number))
        factors = np.zeros((len(grid.branches), len(patterns.hubs)))
        if own is None:
            factors[~grid.is_hvdc] = matrix.hub_factors.on(grid.branches[~grid.is_hvdc])
            period.borrowed_from = str(matrix)
        else:
            factors[~grid.is_hvdc] = own.factors
        amounts = case_amounts(schedule, pattern_flow_mw=factors @ patterns.injection_mw.T, full_block_mw=full_block_mw)
        _add_case(period, schedule, amounts)
        if on_case:
            on_case(schedule, amounts)
    return day


def _own_factors(schedule: Schedule, patterns: Patterns) -> HubFactors | None:
    try:
        return hub_shift_factors(schedule.grid, patterns.hubs)
    except Refusal as refusal:
        raise type(refusal)(f"{schedule.trading_date} period {schedule.trading_period}: {refusal}") from refusal


def _add_case(period: PeriodAmounts, schedule: Schedule, amounts: CaseAmounts) -> None:
    rates = {
        "hvdc": amounts.hvdc_per_hour,
        "ac_lines": amounts.line_per_hour.sum(),
        "constraints": sum(constraint.per_hour for constraint in amounts.constraints),
        "loss_blocks": amounts.loss_per_hour.sum(),
    }
    if not all(abs(rate) < LARGEST_PER_HOUR for rate in [*rates.values(), amounts.rental_per_hour.sum()]):
        when = f"{schedule.trading_date} period {schedule.trading_period}"
        raise Refusal(f"{when}: an amount is over ${LARGEST_PER_HOUR:,.0f} an hour; check its flows and prices")
    for component, per_hour in rates.items():
        period.micros[component] += case_micros(per_hour=per_hour, seconds=schedule.seconds)
    period.rental_micros += case_micros(per_hour=amounts.rental_per_hour.sum(), seconds=schedule.seconds)
    period.seconds += schedule.seconds
    period.cases.append(schedule.case)
