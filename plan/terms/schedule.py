"""The auctions that a plan's calendar gives."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import pairwise

from market.calendar import DAY, Calendar, instant, month_start
from market.products import period_label
from plan.terms.model import Terms
from plan.terms.series import PeriodKind, Series, Weekday

WEEK_STARTS = (1, 8, 15, 22)


@dataclass(frozen=True, order=True)
class OfferedPeriod:
    start_date: date
    end_date: date
    kind: PeriodKind

    def __str__(self) -> str:
        return period_label(self.start_date, self.end_date)

    @property
    def months(self) -> list[date]:
        """The billing periods that it touches: three for a strip, otherwise one."""
        return [month_start(self.start_date, later) for later in range(3 if self.kind is PeriodKind.QUARTER else 1)]


@dataclass(frozen=True)
class PlannedAuction:
    """`name` is the register's, such as PRI_JAN_2026, and is the same however the auction's day moves.

    `capacity_shares` has every month of `periods`, with the outage allowance already taken off.
    """

    name: str
    title: str
    series: str
    auction_date: date
    opens_at: datetime
    closes_at: datetime
    periods: tuple[OfferedPeriod, ...]
    capacity_shares: Mapping[date, Decimal]


def planned_auctions(terms: Terms, *, start_date: date, end_date: date, calendar: Calendar) -> list[PlannedAuction]:
    """The auctions that close on the days in a range, earliest first.

    >>> january = {"start_date": date(2026, 1, 1), "end_date": date(2026, 2, 1)}
    >>> first, _ = planned_auctions(Terms(), **january, calendar=Calendar())
    >>> first.name, str(first.auction_date), [str(period) for period in first.periods]
    ('PRI_JAN_2026', '2026-01-15', ['Feb 2027', 'Mar 2027', 'Apr 2027', 'Q1 2028'])
    """
    auctions = []
    month = month_start(start_date, -1)  # holidays can push an auction into the next month
    while month < end_date:
        for series in terms.series:
            auction = _auction(terms, series=series, month=month, calendar=calendar)
            if start_date <= auction.auction_date < end_date and auction.periods:
                auctions.append(auction)
        month = month_start(month, 1)
    return sorted(auctions, key=lambda auction: (auction.closes_at, auction.name))


def offered_periods(terms: Terms, *, series: str, month: date) -> tuple[OfferedPeriod, ...]:
    """What a series offers in a month's auction: the periods wholly after that month and within the horizon."""
    horizon_end = month_start(month, terms.capacity.horizon_months + 1)
    periods = {
        period
        for offering in terms.offerings
        if offering.series == series
        for ahead in range(offering.first_month, offering.last_month + 1)
        for period in _periods(offering.kind, month_start(month, ahead))
        if month < period.start_date and period.end_date <= horizon_end
    }
    return tuple(sorted(periods))


def months_between(earlier: date, later: date) -> int:
    return (later.year - earlier.year) * 12 + later.month - earlier.month


def _auction(terms: Terms, *, series: Series, month: date, calendar: Calendar) -> PlannedAuction:
    earliest = month.replace(day=series.earliest_day)
    day = calendar.roll_forward(earliest + (list(Weekday).index(series.weekday) - earliest.weekday()) % 7 * DAY)
    periods = tuple(
        period for period in offered_periods(terms, series=series.code, month=month) if period.start_date > day
    )
    months = sorted({each for period in periods for each in period.months})
    return PlannedAuction(
        name=f"{series.code}_{month:%b_%Y}".upper(),
        title=f"{series.name}, {month:%B %Y}",
        series=series.code,
        auction_date=day,
        opens_at=instant(calendar.add_business_days(day, -series.opens_days_before), series.opens_time),
        closes_at=instant(day, series.closes_time),
        periods=periods,
        capacity_shares={each: terms.capacity_share(months_between(month, each)) for each in months},
    )


def _periods(kind: PeriodKind, month: date) -> Iterator[OfferedPeriod]:
    if kind is PeriodKind.QUARTER:
        start = month_start(month, -((month.month - 1) % 3))
        edges = [start, month_start(start, 3)]
    elif kind is PeriodKind.WEEK:
        edges = [*(month.replace(day=day) for day in WEEK_STARTS), month_start(month, 1)]
    else:
        edges = [month, month_start(month, 1)]
    return (OfferedPeriod(start, end, kind) for start, end in pairwise(edges))
