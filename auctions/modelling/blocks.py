"""Cutting calendar time into blocks, each of which has one grid and lies wholly in or out of every product."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from auctions.modelling.outages import Outage
from auctions.modelling.spans import Period, Span, plain_label
from market.calendar import TRADING_PERIOD, Calendar, days, instant, month_start, periods_in_day
from market.products import Shape


class TimeBlock(NamedTuple):
    """`is_peak` is None where no product tells peak from off-peak. `periods` counts half hours."""

    name: str
    days: Period
    is_peak: bool | None
    out: frozenset[str]
    periods: int

    @property
    def month(self) -> date:
        return month_start(self.days.start_date)

    def is_in(self, span: Span) -> bool:
        within = span.start_date <= self.days.start_date and self.days.end_date <= span.end_date
        return within and (span.shape is Shape.BASELOAD or bool(self.is_peak))


def cut_blocks(
    *, offered: Collection[Span], held: Collection[Span], outages: Sequence[Outage], calendar: Calendar
) -> list[TimeBlock]:
    """The offered time, cut wherever a month, a product or an outage starts or ends. Like half hours share a block.

    >>> april = Span(date(2026, 4, 1), date(2026, 5, 1), Shape.BASELOAD)
    >>> held = [april._replace(shape=Shape.PEAK)]  # 19 business days of 15 hours
    >>> [(b.name, b.periods / 2) for b in cut_blocks(offered=[april], held=held, outages=[], calendar=Calendar())]
    [('Apr 2026 off-peak', 436.0), ('Apr 2026 peak', 285.0)]
    """
    spans = {part for span in (*offered, *held) for part in span.parts}
    edges = sorted({day for span in spans for day in span.period})
    blocks: list[TimeBlock] = []
    for stretch in map(Period._make, pairwise(edges)):
        if any(_covers(span, stretch) for span in offered):
            has_peak = any(span.shape is Shape.PEAK and _covers(span, stretch) for span in spans)
            blocks += _blocks_of(stretch, outages=outages, calendar=calendar if has_peak else None)
    return blocks


def _covers(span: Span, stretch: Period) -> bool:
    return span.start_date <= stretch.start_date and stretch.end_date <= span.end_date


def _blocks_of(stretch: Period, *, outages: Sequence[Outage], calendar: Calendar | None) -> Iterator[TimeBlock]:
    peak = [
        calendar.is_peak(day, period) if calendar else None
        for day in days(*stretch)
        for period in range(1, periods_in_day(day) + 1)
    ]
    first = instant(stretch.start_date)
    out: list[set[str]] = [set() for _ in peak]
    for branch, starts_at, ends_at in outages:
        # An outage takes the whole of every half hour that it touches.
        start, end = (starts_at - first) // TRADING_PERIOD, -((first - ends_at) // TRADING_PERIOD)
        for index in range(max(start, 0), min(end, len(out))):
            out[index].add(branch)
    kinds = Counter(zip(peak, map(frozenset, out), strict=True))
    numbers = {lost: number for number, lost in enumerate(dict.fromkeys(lost for _, lost in kinds if lost), 1)}
    for (is_peak, lost), periods in kinds.items():
        shape = {None: "", True: " peak", False: " off-peak"}[is_peak]
        name = f"{plain_label(stretch)}{shape}{f' outage {numbers[lost]}' if lost else ''}"
        yield TimeBlock(name, stretch, is_peak, lost, periods)
