"""The register's arithmetic and deadlines."""

from datetime import date, datetime

from market.calendar import instant, month_start
from market.money import Cents, Lots, round_half_away


def share_of_cost(*, cost_cents: Cents, lots: Lots, of_lots: Lots) -> Cents:
    """The cost that goes with part of a holding (clause 13.250(3)). The assignor keeps the rest, so no cent is lost.

    >>> share_of_cost(cost_cents=100_001, lots=25, of_lots=50), share_of_cost(cost_cents=-100, lots=1, of_lots=3)
    (50001, -33)
    """
    return round_half_away(cost_cents * lots, of_lots)


def end_of_dealing(*, month: date) -> datetime:
    """No assignment takes effect after the end of the FTR's billing period (clause 13.248(6)).

    >>> print(end_of_dealing(month=date(2027, 3, 1)))
    2027-03-31 11:00:00+00:00
    """
    return instant(month_start(month, 1))


def invoice_month(*, difference_cents: Cents, registered_date: date, ftr_month: date) -> date:
    """An assignor pays a shortfall in the month of the assignment (clause 13.249(5)), and gains in the FTR's (7).

    >>> when = {"registered_date": date(2027, 1, 12), "ftr_month": date(2027, 6, 1)}
    >>> print(invoice_month(difference_cents=-500, **when), invoice_month(difference_cents=500, **when))
    2027-01-01 2027-06-01
    """
    return month_start(registered_date) if difference_cents < 0 else ftr_month
