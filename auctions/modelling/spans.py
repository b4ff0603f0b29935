"""The times that FTRs cover, and their names in a case."""

from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple

from market.calendar import Calendar, month_start
from market.products import HedgeType, Product, Shape, period_label


class Period(NamedTuple):
    """A range of days that is on offer: a month, a part of one, or a strip of several."""

    start_date: date
    end_date: date

    def __str__(self) -> str:
        return period_label(*self)

    @property
    def key(self) -> str:
        """Its name in a URL.

        >>> Period(date(2027, 4, 1), date(2027, 7, 1)).key, Period(date(2027, 4, 8), date(2027, 4, 15)).key
        ('Q2-2027', '8-14-Apr-2027')
        """
        return "-".join(str(self).replace("–", " ").split())

    @property
    def parts(self) -> list["Period"]:
        """A strip is held and costed month by month."""
        parts, start = [], self.start_date
        while start < self.end_date:
            parts.append(Period(start, min(month_start(start, 1), self.end_date)))
            start = parts[-1].end_date
        return parts


class Span(NamedTuple):
    """The half hours of a period that one shape covers."""

    start_date: date
    end_date: date
    shape: Shape

    @classmethod
    def of(cls, product: Product) -> "Span":
        return cls(product.start_date, product.end_date, product.shape)

    @property
    def period(self) -> Period:
        return Period(self.start_date, self.end_date)

    @property
    def term(self) -> str:
        """Its name in a case: plain ASCII that a spreadsheet will not take for a date.

        >>> Span(date(2027, 4, 8), date(2027, 4, 15), Shape.PEAK).term
        'PEAK 8-14 Apr 2027'
        """
        return _term(self)

    @property
    def parts(self) -> list["Span"]:
        return [Span(*part, self.shape) for part in self.period.parts]

    def count_periods(self, calendar: Calendar) -> int:
        return calendar.count_periods(self.start_date, self.end_date, peak_only=self.shape is Shape.PEAK)

    def product(self, hedge_type: HedgeType, source: str, sink: str) -> Product:
        return Product(*self, hedge_type, source, sink)


@lru_cache(maxsize=20_000)
def monthly_products(product: Product) -> tuple[Product, ...]:
    """What winning a product puts in the register: itself, or each month of a strip."""
    return tuple(part.product(product.hedge_type, product.source, product.sink) for part in Span.of(product).parts)


def plain_label(period: Period) -> str:
    return str(period).replace("–", "-")


@cache
def _term(span: Span) -> str:
    return f"{span.shape.code} {plain_label(span.period)}"
