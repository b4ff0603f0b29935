"""Dates and times as people read them here: day first, on New Zealand's clock."""

from datetime import date, datetime

from market.calendar import NEW_ZEALAND


def format_day(day: date) -> str:
    """
    >>> format_day(date(2027, 3, 5))
    '5 Mar 2027'
    """
    return f"{day.day} {day:%b %Y}"


def format_month(day: date) -> str:
    return f"{day:%b %Y}"


def format_instant(at: datetime, *, seconds: bool = False) -> str:
    """
    >>> format_instant(datetime.fromisoformat("2027-03-05T03:30:00+00:00"))
    '5 Mar 2027, 16:30 NZDT'
    """
    local = at.astimezone(NEW_ZEALAND)
    return f"{format_day(local)}, {local:%H:%M{':%S' if seconds else ''} %Z}"
