"""An offered period, however a trader or a spreadsheet spells it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from auctions.modelling.spans import Period
from market.calendar import DAY, month_start
from market.tables.dates import DateOrder, parse_date
from market.tables.sheet import quote

# A date can only stand for a month if it is the first, so at most one of these readings is of any use.
DATE_ORDERS = (DateOrder((), day_first=True), DateOrder(["01/31/2000"], day_first=False))


def find_period(text: str, offered: Sequence[Period]) -> Period:
    """
    >>> from datetime import date
    >>> march = Period(date(2027, 3, 1), date(2027, 4, 1))
    >>> {find_period(text, [march]) for text in ("Mar 2027", "MARCH-27", "2027-03", "1/03/2027")} == {march}
    True
    """
    if found := next((period for period in offered if _words(text) in map(_words, _spellings(period))), None):
        return found
    for order in DATE_ORDERS:  # a spreadsheet turns a month into its first day
        with suppress(ValueError):
            day = parse_date(text, order)
            if day.day == 1 and (month := Period(day, month_start(day, 1))) in offered:
                return month
    if re.fullmatch("[0-9]{5}", text):
        raise ValueError(f"{quote(text)} looks like a spreadsheet's day number: format the column as dates")
    raise ValueError(f"{quote(text)} is not on offer in this auction, which has {', '.join(map(str, offered))}")


def _spellings(period: Period) -> Iterator[str]:
    start, label = period.start_date, str(period)
    yield label
    yield f"{start} to {period.end_date - DAY}"
    if period == (month_start(start), month_start(start, 1)):
        names = (f"{start:%b}", f"{start:%B}", f"{start:%B}"[:4])
        yield from (f"{name} {year}" for name in names for year in (start.year, f"{start:%y}"))
        yield from (f"{start:%Y %m}", f"{start:%Y%m}", f"{start:%m %Y}", f"{start:%Y %b}")
    elif label.startswith("Q"):
        yield from (f"{start.year} {label[:2]}", f"{label[:2]} {start:%y}")


def _words(text: str) -> list[str]:
    return [word.lstrip("0") for word in re.findall(r"[^\W\d_]+|\d+", text.casefold())]
