"""The three methods of the daily settlement price, from section E of the clearing manager's 2013 variation."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from market.calendar import DAY, add_months
from prudential.pricing.packing import Floats, first_known, whole
from prudential.pricing.sheet import Method


def method_on(day: date, *, start_date: date) -> Method:
    """Method I until a month before the period, II in that month, and III from the period's first day.

    >>> days = date(2027, 1, 31), date(2027, 2, 1), date(2027, 2, 28), date(2027, 3, 1)
    >>> [method_on(day, start_date=date(2027, 3, 1)).name for day in days]
    ['I', 'II', 'II', 'III']
    """
    if day >= start_date:
        return Method.III
    return Method.II if day >= add_months(start_date, -1) else Method.I


def method_one(*, cleared: Floats, previous: Floats, move: Floats, is_option: NDArray[np.bool_]) -> Floats:
    """Today's auction price, else the last price moved with the reference price. An option's is never negative.

    >>> method_one(
    ...     cleared=np.array([510, np.nan, np.nan, np.nan]), previous=np.array([400, 400, 400, 40]),
    ...     move=np.array([25, 25, np.nan, -90]), is_option=np.array([False, False, False, True]),
    ... ).tolist()
    [510.0, 425.0, 400.0, 0.0]
    """
    price = first_known(cleared, previous + np.nan_to_num(move))
    return np.where(is_option, np.maximum(price, 0), price)


def projection_weight(day: date, *, start_date: date, first_percent: Decimal) -> Fraction:
    """Method II's weight on the projection: `first_percent` on its first day, rising evenly to all on its last.

    >>> april = {"start_date": date(2027, 4, 1), "first_percent": 5}
    >>> [float(projection_weight(date(2027, 3, day), **april)) for day in (1, 16, 31)]
    [0.05, 0.525, 1.0]
    """
    first_day, last_day = add_months(start_date, -1), start_date - DAY
    first = Fraction(first_percent) / 100
    return first + (1 - first) * Fraction((day - first_day).days, (last_day - first_day).days)


def method_two(*, base: Floats, projection: Floats, weight: Fraction) -> Floats:
    """The method I price blended with the projection. Where there is only one of them, it has all the weight.

    >>> method_two(base=np.array([400, 400.]), projection=np.array([800, np.nan]), weight=Fraction(1, 4)).tolist()
    [500.0, 400.0]
    """
    return whole(first_known(base + float(weight) * (projection - base), projection, base))


def method_three(
    *, final_total: NDArray[np.int64], priced_periods: NDArray, projection: Floats, periods: int
) -> Floats:
    """Final prices where there are any, and the projection for the other periods.

    Ten of 40 periods paid 3,000 in all, and the rest are projected at 500 each:

    >>> method_three(final_total=np.array([3000]), priced_periods=np.array([10]), projection=500, periods=40).tolist()
    [450.0]
    """
    unpriced = periods - priced_periods
    return whole((final_total + np.where(unpriced > 0, projection * unpriced, 0)) / max(periods, 1))
