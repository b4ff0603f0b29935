"""The auction calendar: when auctions are held, which periods they offer, and how much of the grid."""

from datetime import time
from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, Field

from plan.documents.parts import Choice, Row
from plan.terms.hubs import Code

LONGEST_HORIZON_MONTHS = 60


def _clock_time(value: time) -> time:
    if value.tzinfo or value.second or value.microsecond:
        raise ValueError("Give hours and minutes of New Zealand time, such as 16:30.")
    return value


ClockTime = Annotated[time, AfterValidator(_clock_time)]
MonthsAhead = Annotated[int, Field(ge=1, le=LONGEST_HORIZON_MONTHS)]


class Weekday(Choice):
    MONDAY = "monday", "Monday"
    TUESDAY = "tuesday", "Tuesday"
    WEDNESDAY = "wednesday", "Wednesday"
    THURSDAY = "thursday", "Thursday"
    FRIDAY = "friday", "Friday"


class PeriodKind(Choice):
    MONTH = "month", "Months"
    QUARTER = "quarter", "Quarterly strips"
    WEEK = "week", "Weeks"


class Series(Row):
    """An auction that is held every month."""

    key_fields = ("code",)

    code: Code = Field(title="Series")
    name: str = Field(title="Name", min_length=1, max_length=60)
    weekday: Weekday = Field(default=Weekday.THURSDAY, title="Held on the first")
    earliest_day: int = Field(title="On or after day", ge=1, le=22)
    opens_days_before: int = Field(default=0, title="Opens, business days before", ge=0, le=20)
    opens_time: ClockTime = Field(default=time(12), title="Opens at")
    closes_time: ClockTime = Field(default=time(16, 30), title="Closes at")

    @property
    def caption(self) -> str:
        return f"Series {self.code}"


class Offering(Row):
    key_fields = ("series", "kind", "first_month")

    series: Code = Field(title="Series")
    kind: PeriodKind = Field(default=PeriodKind.MONTH, title="Periods")
    first_month: MonthsAhead = Field(title="From months ahead")
    last_month: MonthsAhead = Field(title="To months ahead")

    @property
    def caption(self) -> str:
        return f"The offer in {self.series} auctions of {self.kind.label.lower()} from month +{self.first_month}"


class ReleaseStep(Row):
    key_fields = ("months_ahead",)

    months_ahead: MonthsAhead = Field(title="Up to months ahead")
    percent: Decimal = Field(title="Released in all (%)", gt=0, le=100, decimal_places=2)

    @property
    def caption(self) -> str:
        return f"The release up to month +{self.months_ahead}"


LIVE_SERIES = (
    Series(code="PRI", name="Primary auction", earliest_day=10),
    Series(code="VAR", name="Variation auction", earliest_day=17),
)
LIVE_OFFERINGS = (
    Offering(series="PRI", first_month=13, last_month=15),
    Offering(series="PRI", kind=PeriodKind.QUARTER, first_month=24, last_month=24),
    Offering(series="VAR", first_month=1, last_month=3),
    Offering(series="VAR", first_month=7, last_month=9),
)
# Each of the twelve auctions in which the live calendar offers a month releases some more of it.
_PERCENT_RELEASED = {1: 100, 2: 90, 3: 80, 7: 70, 8: 60, 9: 50, 13: 42, 14: 36, 15: 30}
_PERCENT_RELEASED |= {22: 25, 23: 20, 24: 15, 25: 10, 26: 5}
DEFAULT_RELEASE = tuple(
    ReleaseStep(months_ahead=months, percent=Decimal(percent)) for months, percent in _PERCENT_RELEASED.items()
)
