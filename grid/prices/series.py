"""A price for every trading period of a range of days."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from market.calendar import Calendar, days, periods_in_day

# Published prices have two decimal places and vSPD's have five. The rest keep a hub's weighted average fine enough
# that its rounding is far under a cent on a month of any holding.
PRICE_PLACES = 8
PRICE_SCALE = 10**PRICE_PLACES
LARGEST_PRICE = 1_000_000  # $/MWh, either sign. A year of differences between such prices still sums within 64 bits.


def to_price(scaled: int) -> Decimal:
    """A scaled price in $/MWh, with at least two decimal places.

    >>> to_price(8_657_092_000), to_price(-6_000_000_000)
    (Decimal('86.57092'), Decimal('-60.00'))
    """
    exact = Decimal(int(scaled)).scaleb(-PRICE_PLACES)
    return exact.normalize() if int(scaled) % (PRICE_SCALE // 100) else exact.quantize(Decimal("0.01"))


@dataclass(frozen=True, eq=False)
class Timeline:
    """Every trading period from `start_date` up to `end_date`, in order. `day` holds ordinals."""

    start_date: date
    end_date: date
    day: NDArray[np.int32]
    period: NDArray[np.int8]

    @staticmethod
    def between(start_date: date, end_date: date) -> "Timeline":
        counts = np.array([periods_in_day(day) for day in days(start_date, end_date)], np.int64)
        day = np.repeat(np.arange(len(counts), dtype=np.int32) + start_date.toordinal(), counts)
        period = np.arange(len(day)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
        return Timeline(start_date, end_date, day, period.astype(np.int8))

    def __len__(self) -> int:
        return len(self.day)

    def positions(self, day: NDArray[np.int32], period: NDArray[np.int8]) -> NDArray[np.intp]:
        """Where these trading periods, which must be in the range, come in it."""
        return np.searchsorted(self.day, day) + period - 1

    def slots(self) -> list[tuple[date, int]]:
        return list(zip(map(date.fromordinal, self.day.tolist()), self.period.tolist(), strict=True))

    def peak(self, calendar: Calendar) -> NDArray[np.bool_]:
        return np.array([calendar.is_peak(day, period) for day, period in self.slots()], np.bool_)


@dataclass(frozen=True, eq=False)
class Series(Timeline):
    """`series[name]` is a node's or hub's price in each period, in $/MWh × PRICE_SCALE."""

    prices: Mapping[str, NDArray[np.int64]]

    @staticmethod
    def over(timeline: Timeline, prices: Mapping[str, NDArray[np.int64]]) -> "Series":
        return Series(timeline.start_date, timeline.end_date, timeline.day, timeline.period, prices)

    def __getitem__(self, name: str) -> NDArray[np.int64]:
        return self.prices[name]

    def dollars(self, name: str) -> NDArray[np.float64]:
        """In $/MWh, for statistics. Money is worked from the integers."""
        return self.prices[name] / PRICE_SCALE


@dataclass(frozen=True, eq=False)
class PartialSeries(Series):
    """A series with gaps. A price is 0, and means nothing, wherever `known[name]` is false."""

    known: Mapping[str, NDArray[np.bool_]]
