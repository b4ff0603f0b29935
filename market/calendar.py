"""New Zealand market time: trading periods, business days and months. Ranges exclude their end."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

NEW_ZEALAND = ZoneInfo("Pacific/Auckland")
DAY = timedelta(days=1)
TRADING_PERIOD = timedelta(minutes=30)
PEAK_PERIODS = range(15, 45)


def instant(day: date, clock: time = time()) -> datetime:
    """The instant at which New Zealand's clocks show `clock` on `day`, in UTC so that arithmetic on it is safe."""
    return datetime.combine(day, clock, NEW_ZEALAND).astimezone(UTC)


def trading_date(at: datetime) -> date:
    return at.astimezone(NEW_ZEALAND).date()


@cache
def periods_in_day(day: date) -> int:
    """48, or 46 and 50 on the days that daylight saving starts and ends.

    >>> periods_in_day(date(2018, 9, 30)), periods_in_day(date(2015, 4, 5))
    (46, 50)
    """
    return (instant(day + DAY) - instant(day)) // TRADING_PERIOD


def period_start(day: date, period: int) -> datetime:
    return instant(day) + (period - 1) * TRADING_PERIOD


def days(start_date: date, end_date: date) -> Iterator[date]:
    return (start_date + offset * DAY for offset in range((end_date - start_date).days))


def month_start(day: date, months_later: int = 0) -> date:
    """A month is named by its first day.

    >>> month_start(date(2026, 11, 18), 2)
    datetime.date(2027, 1, 1)
    """
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


def add_months(day: date, months: int) -> date:
    """The same day of a later month, or that month's last day if it is shorter.

    >>> add_months(date(2026, 5, 31), 9)
    datetime.date(2027, 2, 28)
    """
    return min(month_start(day, months) + (day.day - 1) * DAY, month_start(day, months + 1) - DAY)


def parse_month(text: str) -> date:
    """
    >>> parse_month("2018-09")
    datetime.date(2018, 9, 1)
    """
    match = re.fullmatch(r"((?:19|20|21)[0-9]{2})-(0?[1-9]|1[0-2])", text.strip())
    if not match:
        raise ValueError(f"'{text}' is not a month: write it as YYYY-MM, such as 2018-09.")
    return date(int(match[1]), int(match[2]), 1)


@cache
def public_holidays(year: int) -> frozenset[date]:
    """National holidays and Wellington Anniversary Day, with the days on which they are observed."""
    import holidays

    return frozenset(holidays.country_holidays("NZ", subdiv="WGN", years=year))


@dataclass(frozen=True)
class Calendar:
    """Business days, and the peak periods that follow from them. `declared` are the days off that staff add."""

    declared: frozenset[date] = frozenset()
    peak_periods: range = PEAK_PERIODS

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < 5 and day not in self.declared and day not in public_holidays(day.year)

    def add_business_days(self, day: date, count: int) -> date:
        """Go forward, or back if `count` is negative.

        >>> Calendar().add_business_days(date(2026, 1, 20), -1)  # over Wellington Anniversary Day and a weekend
        datetime.date(2026, 1, 16)
        """
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def roll_forward(self, day: date) -> date:
        """`day` if it is a business day, else the next one."""
        return self.add_business_days(day - DAY, 1)

    def nth_business_day(self, month: date, nth: int) -> date:
        """
        >>> Calendar().nth_business_day(date(2026, 1, 1), 7)
        datetime.date(2026, 1, 13)
        """
        return self.add_business_days(month_start(month) - DAY, nth)

    def is_peak(self, day: date, period: int) -> bool:
        return period in self.peak_periods and self.is_business_day(day)

    def count_periods(self, start_date: date, end_date: date, *, peak_only: bool = False) -> int:
        """Half hours in a range of days.

        >>> Calendar().count_periods(date(2026, 4, 1), date(2026, 5, 1)) / 2
        721.0
        """
        if peak_only:
            return len(self.peak_periods) * sum(map(self.is_business_day, days(start_date, end_date)))
        return (instant(end_date) - instant(start_date)) // TRADING_PERIOD
