"""What every path paid over a run of spot prices."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from grid.prices import PartialSeries
from market.calendar import Calendar
from market.products import Shape
from prudential.pricing.packing import Floats

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Payoffs:
    """Both are arrays of [obligation or option, source, sink]. `total` is × PRICE_SCALE, over `periods` half hours."""

    total: NDArray[np.int64]
    periods: NDArray[np.int64]

    @property
    def average(self) -> Floats:
        return np.divide(self.total, self.periods, out=np.full(self.total.shape, np.nan), where=self.periods > 0)


class Spot:
    """The final prices that there are at some hubs."""

    def __init__(self, series: PartialSeries, *, hubs: tuple[str, ...], calendar: Calendar) -> None:
        self._day, self._period = series.day, series.period
        self.prices = np.array([series[hub] for hub in hubs], np.int64).reshape(len(hubs), len(series))
        self.known = np.array([series.known[hub] for hub in hubs], np.bool_).reshape(len(hubs), len(series))
        business = [day for day in np.unique(self._day).tolist() if calendar.is_business_day(date.fromordinal(day))]
        self._is_peak = np.isin(self._day, business) & np.isin(self._period, calendar.peak_periods)

    def during(self, start_date: date, end_date: date, shape: Shape) -> Mask:
        within = (self._day >= start_date.toordinal()) & (self._day < end_date.toordinal())
        return within & self._is_peak if shape is Shape.PEAK else within

    def among(self, slots: Collection[tuple[date, int]]) -> Mask:
        keys = [day.toordinal() * 100 + period for day, period in slots]
        return np.isin(self._day.astype(np.int64) * 100 + self._period, keys)

    def payoffs(self, when: Mask) -> Payoffs:
        """Sink price less source price, wherever both are known. An option floors each trading period at zero."""
        prices, known = self.prices[:, when], self.known[:, when]
        both = known[:, None] & known[None, :]
        spread = (prices[None, :] - prices[:, None]) * both
        total = np.array([spread.sum(axis=2), np.maximum(spread, 0).sum(axis=2)])
        return Payoffs(total, np.array([both.sum(axis=2)] * 2))
