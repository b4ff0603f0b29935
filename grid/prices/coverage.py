"""Which days have all their prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from grid.prices.nodal import FINAL, INTERIM, Prices
from grid.prices.series import Timeline
from market.calendar import days, periods_in_day


@dataclass(frozen=True)
class DayCoverage:
    """How many of a day's prices, over some nodes, are in each state."""

    day: date
    final: int
    interim: int
    missing: int

    @property
    def state(self) -> str:
        """
        >>> [DayCoverage(date.min, *counts).state for counts in [(48, 0, 0), (47, 1, 0), (47, 0, 1), (0, 0, 48)]]
        ['final', 'interim', 'partial', 'missing']
        """
        if not self.final and not self.interim:
            return "missing"
        return "partial" if self.missing else "interim" if self.interim else "final"


def coverage(prices: Prices, *, nodes: Sequence[str], start_date: date, end_date: date) -> list[DayCoverage]:
    timeline = Timeline.between(start_date, end_date)
    dates, offset = list(days(start_date, end_date)), timeline.day - start_date.toordinal()
    counts = np.zeros((2, len(dates)), np.int64)
    for node in nodes:
        state = prices.lay_out(node, timeline)[1]
        counts += [np.bincount(offset[state == wanted], minlength=len(dates)) for wanted in (FINAL, INTERIM)]
    return [
        DayCoverage(day, final, interim, len(nodes) * periods_in_day(day) - final - interim)
        for day, (final, interim) in zip(dates, counts.T.tolist(), strict=True)
    ]
