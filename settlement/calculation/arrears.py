"""Payments that are short or late, and recoveries on default."""

from collections.abc import Hashable, Mapping
from datetime import date
from typing import TypeVar

from market.calendar import days
from market.errors import Refusal
from market.money import Cents, apportion, round_half_away

Key = TypeVar("Key", bound=Hashable)
DAYS_IN_YEAR = 365
BASIS_POINTS = 10_000


def split_payment(*, paid_cents: Cents, unpaid: Mapping[Key, Cents]) -> dict[Key, Cents]:
    """Share a payment among an invoice's FTR and other amounts in proportion (clause 14.48B).

    >>> split_payment(paid_cents=500, unpaid={"FTR": 600, "other": 400})
    {'FTR': 300, 'other': 200}
    """
    return apportion(total=min(paid_cents, sum(unpaid.values())), weights=unpaid)


def split_recovery(*, recovered_cents: Cents, ftr_owing_cents: Cents, other_owing_cents: Cents) -> tuple[Cents, Cents]:
    """C_FTR = C_TOT × O_FTR ÷ O_TOT (clause 14.62A), and the rest for other debts. Neither gets more than is owing.

    >>> split_recovery(recovered_cents=100, ftr_owing_cents=150, other_owing_cents=50)
    (75, 25)
    """
    shares = split_payment(paid_cents=recovered_cents, unpaid={0: ftr_owing_cents, 1: other_owing_cents})
    return shares[0], shares[1]


def interest_cents(*, cents: Cents, due_date: date, paid_date: date, rates: Mapping[date, int]) -> Cents:
    """Simple interest for each night that an amount was overdue (clause 14.51A).

    `rates` gives the yearly rate in basis points from each date on.

    >>> rates = {date(2018, 1, 1): 730, date(2018, 10, 25): 1460}  # 2 nights at 0.02%, and 1 at 0.04%
    >>> interest_cents(cents=1_000_000, due_date=date(2018, 10, 23), paid_date=date(2018, 10, 26), rates=rates)
    800
    """
    if due_date < paid_date and not any(start <= due_date for start in rates):
        raise Refusal(
            f"Interest is due from {due_date}, and there is no rate for that day. "
            "The clearing manager enters one under Interest rates."
        )
    points = sum(rates[max(start for start in rates if start <= day)] for day in days(due_date, paid_date))
    return round_half_away(cents * points, BASIS_POINTS * DAYS_IN_YEAR)


def interest_for_payees(
    *, interest_cents: Cents, residual_cents: Cents, shortfall_cents: Cents, surplus_cents: Cents
) -> Cents:
    """Of the interest that is left once payees have their full amounts, their share (clause 14.51A(2)).

    They and the grid owners share it as they bore the month's deepest shortfall. The grid owners bore it first, as
    far as the `surplus_cents` that the month has when everyone pays.

    >>> interest_for_payees(interest_cents=40, residual_cents=290, shortfall_cents=1000, surplus_cents=250)
    30
    """
    borne_cents = shortfall_cents - max(0, surplus_cents)
    if borne_cents <= 0:
        return 0
    return round_half_away(min(interest_cents, residual_cents) * borne_cents, shortfall_cents)
