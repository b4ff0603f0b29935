"""The world through time: each trading period's dispatch and prices."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftr_market.invented.world.conditions import Conditions, day_levels
from ftr_market.invented.world.dispatch import Dispatch, dispatch
from ftr_market.invented.world.lines import NODES
from grid.prices import PRICE_SCALE, Series, Timeline
from market.calendar import TRADING_PERIOD, days, instant


class Outage(NamedTuple):
    """It starts and ends on the half hour."""

    branch: str
    starts_at: datetime
    ends_at: datetime


class Day(NamedTuple):
    """Multiplying every offer price by one number leaves a dispatch's flows alone, and multiplies its prices."""

    dispatches: list[Dispatch]
    multiples: NDArray[np.float64]
    price_cents: NDArray[np.int64]  # period × node


@dataclass
class World:
    """A day depends only on the seed, its date and its outages, so days can be asked for in any order."""

    seed: int
    is_lossless: bool = False
    planned_outages: list[Outage] = field(default_factory=list)  # as the grid owner forecasts them
    outages: list[Outage] = field(default_factory=list)  # as they happen
    floods: set[date] = field(default_factory=set)  # days on which the lakes are full, whatever the season
    _days: dict[date, Day] = field(default_factory=dict, init=False)

    def day(self, day: date) -> Day:
        if day not in self._days:
            demand, wind, water, multiples = day_levels(seed=self.seed, day=day)
            water = 0 if day in self.floods else water
            out: list[frozenset[str]] = [frozenset()] * len(demand)
            for branch, *span in self.outages:
                first, end = (max((at - instant(day)) // TRADING_PERIOD, 0) for at in span)
                out[first:end] = [lost | {branch} for lost in out[first:end]]
            levels = zip(demand.tolist(), wind.tolist(), out, strict=True)
            dispatches = [dispatch(Conditions(d, w, water, lost), lossless=self.is_lossless) for d, w, lost in levels]
            self._days[day] = _priced(dispatches, multiples)
        return self._days[day]

    def reset_offers(self, day: date, *, multiple: float) -> None:
        """Price a day again, as the Authority does when it finds that the offers were wrong."""
        was = self.day(day)
        self._days[day] = _priced(was.dispatches, was.multiples * multiple)

    def price_cents(self, start_date: date, end_date: date) -> NDArray[np.int64]:
        """Period × node."""
        return np.concatenate([self.day(day).price_cents for day in days(start_date, end_date)])

    def rental_cents(self, start_date: date, end_date: date) -> int:
        """What loads pay less what generators get: the whole loss and constraint excess."""
        offtake_mw = [each.offtake_mw for day in days(start_date, end_date) for each in self.day(day).dispatches]
        return round(float((self.price_cents(start_date, end_date) * offtake_mw).sum()) / 2)

    def series(self, start_date: date, end_date: date) -> Series:
        scaled = self.price_cents(start_date, end_date).T * (PRICE_SCALE // 100)
        return Series.over(Timeline.between(start_date, end_date), dict(zip(NODES, scaled, strict=True)))


def _priced(dispatches: list[Dispatch], multiples: NDArray[np.float64]) -> Day:
    dollars = np.array([each.price for each in dispatches]) * multiples[:, None]
    return Day(dispatches, multiples, (100 * dollars).round().astype(np.int64))
