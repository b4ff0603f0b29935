"""Dates as people and spreadsheets write them. Day and month are never swapped silently."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time
from functools import cached_property

from market.calendar import trading_date
from market.tables.sheet import quote

MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:length]: month for month, name in enumerate(MONTH_NAMES.split(), 1) for length in (3, 4, 9)}
YEARS = range(1900, 2200)

WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
CLOCK = re.compile(
    r"(?:t|,? )(?P<hour>[01]?[0-9]|2[0-3]):(?P<minute>[0-5][0-9])(?::[0-5][0-9](?:[.,][0-9]+)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)? ?(?:\+1[23]:?00|nz[sd]t|(?P<zone>z|utc|gmt|[+-][01][0-9]:?[0-5][0-9]))?$"
)
EITHER_WAY = re.compile(r"([0-9]{1,2})[-/. ] ?([0-9]{1,2})[-/. ] ?([0-9]{4}|[0-9]{2})")
_DAY, _NAME, _YEAR = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})", r"(?P<year>[0-9]{4}|[0-9]{2})"
ONE_WAY = [
    re.compile(r"(?P<year>[0-9]{4})[-/. ](?P<month>[0-9]{1,2}|[a-z]{3,9})[-/. ](?P<day>[0-9]{1,2})"),
    re.compile(r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})"),
    re.compile(rf"{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}"),
    re.compile(rf"{_NAME}[-/. ]+{_DAY}[-/., ]+{_YEAR}"),
]


class DateOrder:
    """What a file's dates, and its format, say about whether 01/02/2026 is in February."""

    def __init__(self, texts: Iterable[str], *, day_first: bool) -> None:
        self.declared = day_first
        self._texts = texts  # read only if a date needs their evidence

    @cached_property
    def _dates(self) -> list[re.Match[str]]:
        return [parts for text in self._texts if (parts := EITHER_WAY.fullmatch(_split(text)[0]))]

    @cached_property
    def day_first_example(self) -> str:
        return next((parts[0] for parts in self._dates if int(parts[2]) <= 12 < int(parts[1]) <= 31), "")

    @cached_property
    def month_first_example(self) -> str:
        return next((parts[0] for parts in self._dates if int(parts[1]) <= 12 < int(parts[2]) <= 31), "")

    @cached_property
    def year_is_last(self) -> bool:
        """Whether 18/09/26 is in 2026: some date cannot start with a year, or the first parts run through a month."""
        if self.declared:
            return True
        short = [parts for parts in self._dates if len(parts[3]) == 2]
        if any(len(parts[1]) == 1 or int(parts[2]) > 12 or int(parts[3]) > 31 for parts in short):
            return True
        return len({parts[1] for parts in short}) > max(12, len({parts[3] for parts in short}))

    def day_and_month(self, text: str, first: int, second: int) -> tuple[int, int]:
        if self.declared and first <= 12 < second <= 31:
            raise ValueError(f"{quote(text)} has the month first, but this kind of file has the day first")
        if self.declared or first == second:
            return first, second
        if self.day_first_example and self.month_first_example:
            raise ValueError(
                f"the file has both day-first ({self.day_first_example}) and month-first "
                f"({self.month_first_example}) dates: write them as YYYY-MM-DD"
            )
        if self.month_first_example:
            return second, first
        if self.day_first_example or max(first, second) > 12:
            return first, second
        raise ValueError(
            f"{quote(text)} could have the day or the month first, and no other date in the file says which: "
            "write it as YYYY-MM-DD"
        )


def parse_date(text: str, order: DateOrder) -> date:
    """A time of day is dropped, except that a time in another zone gives New Zealand's date at that instant.

    >>> order = DateOrder(["30/09/2018"], day_first=False)
    >>> {parse_date(text, order) for text in ("1/9/2018", "01-SEP-18", "Sep 1, 2018", "2018-08-31T12:00Z")}
    {datetime.date(2018, 9, 1)}
    """
    words, clock = _split(text)
    if parts := EITHER_WAY.fullmatch(words):
        if len(parts[3]) == 2 and not order.year_is_last:
            raise ValueError(f"{quote(text)} does not say which part is the year: write it as YYYY-MM-DD")
        year = parts[3]
        day, month = order.day_and_month(text, int(parts[1]), int(parts[2]))
    elif parts := next(filter(None, (pattern.fullmatch(words) for pattern in ONE_WAY)), None):
        year, day = parts["year"], int(parts["day"])
        month = int(parts["month"]) if parts["month"].isdigit() else MONTHS.get(parts["month"], 0)
    elif re.fullmatch(r"[0-9]{5}(\.[0-9]+)?", words):
        raise ValueError(f"{quote(text)} looks like a spreadsheet's day number: format the column as dates")
    else:
        raise ValueError(f"{quote(text)} is not a date: write it as YYYY-MM-DD")
    try:
        found = date(_full_year(year), month, day)
    except ValueError:
        raise ValueError(f"{quote(text)} is not a day in the calendar") from None
    if found.year not in YEARS:
        raise ValueError(f"{quote(text)} is not between the years {YEARS[0]} and {YEARS[-1]}")
    return trading_date(datetime.combine(found, _zoned_time(clock))) if clock and clock["zone"] else found


def is_half_converted(texts: Iterable[str]) -> bool:
    """A month-first spreadsheet that opens a day-first file swaps the dates that it can, and leaves the rest as text.

    >>> is_half_converted(["2018-01-09", "2018-12-09", "13/09/2018"]), is_half_converted(["1/9/2018", "13/9/2018"])
    (True, False)
    """
    words = [_split(text)[0] for text in texts]
    left = [max(int(parts[1]), int(parts[2])) for parts in map(EITHER_WAY.fullmatch, words) if parts]
    converted = [int(parts["day"]) for parts in map(ONE_WAY[0].fullmatch, words) if parts]
    return bool(left and converted) and max(converted) <= 12 < min(left)


def _full_year(year: str) -> int:
    """
    >>> _full_year("96"), _full_year("26"), _full_year("2096")
    (1996, 2026, 2096)
    """
    return int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000)


def _zoned_time(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    offset = "Z" if clock["zone"].isalpha() else clock["zone"]
    return time.fromisoformat(f"{hour:02}:{clock['minute']}{offset}")


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    """The date's own words, and the time of day that follows them."""
    words = WEEKDAY.sub("", " ".join(text[:100].lower().split()))
    clock = CLOCK.search(words)
    return (words[: clock.start()] if clock else words), clock
