"""The settlement adjustment for outages of both poles of the HVDC link: the allocation plan's option C."""

from datetime import datetime, timedelta

from market.calendar import TRADING_PERIOD, instant, trading_date
from settlement.calculation.hedge_values import Slot

Span = tuple[datetime, datetime]
LONGEST = timedelta(days=366)


def is_possible(span: Span) -> bool:
    """Timestamps, because two New Zealand times are compared by the clock even where it has gone back."""
    return 0 < span[1].timestamp() - span[0].timestamp() <= LONGEST.total_seconds()


def periods_touched(span: Span) -> list[Slot]:
    """Every trading period that has any part of the span.

    >>> start_at, end_at = map(datetime.fromisoformat, ("2018-09-03T23:45+12:00", "2018-09-04T00:30+12:00"))
    >>> [(day.day, period) for day, period in periods_touched((start_at, end_at))]
    [(3, 48), (4, 1)]
    """
    start_at, end_at = span
    midnight = instant(trading_date(start_at))
    at = midnight + (start_at - midnight) // TRADING_PERIOD * TRADING_PERIOD
    slots = []
    while at < end_at:
        day = trading_date(at)
        slots.append((day, (at - instant(day)) // TRADING_PERIOD + 1))
        at += TRADING_PERIOD
    return slots


def excluded_by_outage(*, planned: Span, actual: Span) -> list[Slot]:
    """The first periods of the actual outage, but no more of them than were planned. They count as zero.

    >>> def span(*times):
    ...     return tuple(datetime.fromisoformat(f"2018-09-03T{time}+12:00") for time in times)
    >>> [period for _, period in excluded_by_outage(planned=span("05:00", "06:00"), actual=span("05:30", "09:00"))]
    [12, 13]
    """
    return periods_touched(actual)[: len(periods_touched(planned))]
