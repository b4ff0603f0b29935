"""Clause 9(6) sums every trading period, once and in full. These are the periods for which that is not so."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from lce.calculation.day import DayAmounts
from lce.calculation.schedule import SECONDS_IN_PERIOD
from market.calendar import periods_in_day

SECONDS_TOLERANCE = 0.01
MISSING, PARTIAL, DUPLICATED, ISLANDED = "missing", "partial", "duplicated", "islanded"


@dataclass(frozen=True)
class Gap:
    trading_date: date
    kind: str
    text: str

    def __str__(self) -> str:
        return f"{self.trading_date}: {self.text}"


def find_gaps(days: Mapping[date, DayAmounts], *, expected: Iterable[date]) -> list[Gap]:
    return [gap for day in expected for gap in day_gaps(day, days.get(day, DayAmounts()))]


def day_gaps(day: date, amounts: DayAmounts) -> list[Gap]:
    gaps = []
    present = {*amounts.periods, *amounts.waiting}
    if missing := [number for number in range(1, periods_in_day(day) + 1) if number not in present]:
        gaps.append(Gap(day, MISSING, f"no schedule for {name_periods(missing)}"))
    if amounts.waiting:
        cause = "and no earlier period's shift factors are at hand; add the files of the day before"
        gaps.append(
            Gap(day, ISLANDED, f"the hubs are in different islands in {name_periods(amounts.waiting)}, {cause}")
        )
    for number, period in sorted(amounts.periods.items()):
        covered = f"its cases cover {period.seconds:g} seconds, not {SECONDS_IN_PERIOD}"
        if period.seconds > SECONDS_IN_PERIOD + SECONDS_TOLERANCE:
            gaps.append(Gap(day, DUPLICATED, f"period {number} is duplicated: {covered}"))
        elif period.seconds < SECONDS_IN_PERIOD - SECONDS_TOLERANCE and number not in amounts.waiting:
            gaps.append(Gap(day, PARTIAL, f"period {number} is partial: {covered}"))
    return gaps


def name_periods(numbers: Sequence[int]) -> str:
    """
    >>> name_periods([7]), name_periods([1, 2, 3, 9])
    ('period 7', 'periods 1 to 3, 9')
    """
    ordered = sorted(set(numbers))
    runs = [[number for _, number in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    spans = [str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
    return f"period{'s' if len(ordered) > 1 else ''} {', '.join(spans)}"
