"""The cash flow that each strategy would have had, and how well it hedged."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from hedging.calculator import equations
from hedging.calculator.answer import Effectiveness, Outcome, Strategy
from hedging.calculator.sample import Floats
from hedging.calculator.sizing import Book
from market.calendar import month_start


@dataclass(frozen=True, eq=False)
class Leg:
    """A contract or FTR that receives `payoff` in the periods it covers, and pays its average there plus `premium`."""

    mw: float
    payoff: Floats
    premium: float = 0.0
    covers: NDArray[np.bool_] | bool = True

    @property
    def cash(self) -> Floats:
        fixed = float(self.payoff.mean(where=self.covers)) + self.premium
        return equations.cash_flow(mw=self.mw, spot=self.payoff, fixed=fixed) * self.covers

    @property
    def surprise(self) -> Floats:
        """Measured from the whole time's average, as the exposure's is."""
        return equations.cash_flow(mw=self.mw, spot=self.payoff, fixed=float(self.payoff.mean())) * self.covers


def back_test(strategy: Strategy, *, book: Book, legs: Sequence[Leg], day: NDArray[np.int32]) -> Outcome:
    """Spot cash flow at the physical nodes, plus the legs' (section 5). Sales at fixed prices are left out."""
    spot, exposure = (equations.cash_flow(mw=-book.participant.side, spot=each) for each in (book.cost, book.surprise))
    cash = sum((leg.cash for leg in legs), spot)
    hedge = sum((leg.surprise for leg in legs), np.zeros(len(day)))
    # Rounding the running total keeps periods, days and the total in agreement.
    period_cents = np.diff(np.rint(np.cumsum(cash) * 100), prepend=0).astype(np.int64)
    period_cents.flags.writeable = False
    daily_cents = np.add.reduceat(period_cents, np.unique(day, return_index=True)[1]).tolist()
    return Outcome(
        strategy=strategy,
        total_cents=sum(daily_cents),
        worst_day_cents=min(daily_cents),
        risk_cents=round(float((exposure + hedge).std()) * 100),
        effectiveness=effectiveness(exposure=exposure, hedge=hedge, day=day) if legs else None,
        daily_cents=tuple(daily_cents),
        period_cents=period_cents,
    )


def effectiveness(*, exposure: Floats, hedge: Floats, day: NDArray[np.int32]) -> Effectiveness | None:
    """Regress the hedge's gains on the exposure's losses, over the whole time and in each month (section 5.12).

    >>> found = effectiveness(exposure=np.array([-10.0, 10]), hedge=np.array([9.0, -9]), day=np.array([1, 1]))
    >>> found.offset, found.within_band, found.variance_reduction
    (0.9, True, 0.99)
    """
    if (whole := _offset(exposure, hedge)) is None:
        return None
    ordinals, starts = np.unique(day, return_index=True)
    months: dict[date, int] = {}
    for ordinal, start in zip(ordinals.tolist(), starts.tolist(), strict=True):
        months.setdefault(month_start(date.fromordinal(ordinal)), start)
    cuts = list(months.values())[1:]
    monthly = zip(months, map(_offset, np.split(exposure, cuts), np.split(hedge, cuts)), strict=True)
    return Effectiveness(
        offset=whole,
        within_band=equations.is_effective(whole),
        variance_reduction=float(1 - (exposure + hedge).var() / exposure.var()),
        months_outside_band=tuple(
            month for month, offset in monthly if offset is not None and not equations.is_effective(offset)
        ),
    )


def _offset(exposure: Floats, hedge: Floats) -> float | None:
    if equations.is_constant(exposure):
        return None
    return equations.minvar_quantity(exposure=hedge, instrument=-exposure)
