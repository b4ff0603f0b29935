"""Past months' payoffs, for the reference model and for stress losses."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from market.calendar import month_start
from market.products import Shape
from prudential.pricing.packing import Floats
from prudential.pricing.sheet import CENT
from prudential.pricing.spot import Spot

LEAST_COVERAGE = 0.9  # a day or two of gaps leaves a month's average much as it was


@dataclass(frozen=True, eq=False)
class PastMonth:
    """In cents per MWh, and NaN where too few periods have prices."""

    month: date
    payoff_cents: Mapping[Shape, Floats]  # [obligation or option, source, sink]
    level_cents: Floats  # each hub's average price


def past_month(*, month: date, spot: Spot) -> PastMonth:
    end_date = month_start(month, 1)
    payoff_cents = {}
    for shape in Shape:
        when = spot.during(month, end_date, shape)
        payoffs = spot.payoffs(when)
        payoff_cents[shape] = np.where(payoffs.periods >= LEAST_COVERAGE * when.sum(), payoffs.average / CENT, np.nan)
    when = spot.during(month, end_date, Shape.BASELOAD)
    counts = spot.known[:, when].sum(axis=1)
    totals = (spot.prices * spot.known)[:, when].sum(axis=1)
    level_cents = np.where(counts >= LEAST_COVERAGE * when.sum(), totals / np.maximum(counts, 1) / CENT, np.nan)
    return PastMonth(month, payoff_cents, level_cents)


def mean_of_known(values: Floats, *, axis: int = 0) -> Floats:
    """
    >>> mean_of_known(np.array([[1, np.nan, np.nan], [3, 5, np.nan]])).tolist()
    [2.0, 5.0, nan]
    """
    counts = (~np.isnan(values)).sum(axis=axis)
    return np.where(counts > 0, np.nansum(values, axis=axis) / np.maximum(counts, 1), np.nan)
