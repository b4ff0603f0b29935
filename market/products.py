"""What an FTR is for: a type, a path, a shape and a range of days."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from market.calendar import DAY, Calendar, month_start


class HedgeType(StrEnum):
    OBLIGATION = "obligation"
    OPTION = "option"

    @property
    def code(self) -> str:
        return "OBL" if self is HedgeType.OBLIGATION else "OPT"


class Shape(StrEnum):
    BASELOAD = "baseload"
    PEAK = "peak"

    @property
    def code(self) -> str:
        return "24HR" if self is Shape.BASELOAD else "PEAK"


@dataclass(frozen=True, order=True)
class Product:
    """One kind of FTR. `end_date` is the day after its last.

    >>> product = Product(date(2027, 3, 1), date(2027, 4, 1), Shape.BASELOAD, HedgeType.OBLIGATION, "OTA", "BEN")
    >>> print(product)
    24HR-OBL-OTA->BEN Mar 2027
    """

    start_date: date
    end_date: date
    shape: Shape
    hedge_type: HedgeType
    source: str
    sink: str

    def __str__(self) -> str:
        return f"{self.label} {period_label(self.start_date, self.end_date)}"

    @property
    def label(self) -> str:
        return f"{self.shape.code}-{self.hedge_type.code}-{self.source}->{self.sink}"

    @property
    def month(self) -> date:
        """The billing period in which it settles. A strip is held as one product for each of its months."""
        return month_start(self.start_date)

    def count_periods(self, calendar: Calendar) -> int:
        return calendar.count_periods(self.start_date, self.end_date, peak_only=self.shape is Shape.PEAK)


def period_label(start_date: date, end_date: date) -> str:
    """
    >>> period_label(date(2027, 4, 1), date(2027, 7, 1)), period_label(date(2027, 4, 5), date(2027, 4, 12))
    ('Q2 2027', '5–11 Apr 2027')
    """
    last = end_date - DAY
    if start_date.day == 1 and end_date == month_start(start_date, 1):
        return f"{start_date:%b %Y}"
    if start_date.day == 1 and start_date.month % 3 == 1 and end_date == month_start(start_date, 3):
        return f"Q{start_date.month // 3 + 1} {start_date.year}"
    if month_start(start_date) == month_start(last):
        return f"{start_date.day}–{last.day} {last:%b %Y}"
    return f"{start_date.day} {start_date:%b %Y} – {last.day} {last:%b %Y}"
