"""Sharing out the FTR account for one month (clauses 14.47A and 14.73)."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, TypeVar

from market.money import Cents, apportion

Key = TypeVar("Key", bound=Hashable)


def retained_lce(*, advised_cents: Cents, total_cents: Cents) -> Cents:
    """The advised amount, capped at the month's whole loss and constraint excess (clause 14.73(2C) and (2D)).

    >>> retained_lce(advised_cents=700, total_cents=900), retained_lce(advised_cents=700, total_cents=600)
    (700, 600)
    """
    return max(0, min(advised_cents, total_cents))


def scale_payments(*, owed: Mapping[Key, Cents], available_cents: Cents) -> dict[Key, Cents]:
    """Each amount in full, or else B × C ÷ D, so that exactly C is paid (clause 14.47A(4)).

    >>> scale_payments(owed={1: 300, 2: 100}, available_cents=200), scale_payments(owed={1: 300}, available_cents=400)
    ({1: 150, 2: 50}, {1: 300})
    """
    return dict(owed) if available_cents >= sum(owed.values()) else apportion(total=available_cents, weights=owed)


def scaling_factor(*, available_cents: Cents, required_cents: Cents) -> Fraction:
    """
    >>> print(scaling_factor(available_cents=3, required_cents=4), scaling_factor(available_cents=0, required_cents=0))
    3/4 1
    """
    return Fraction(available_cents, required_cents) if available_cents < required_cents else Fraction(1)


@dataclass(frozen=True)
class Outcome(Generic[Key]):
    paid_in_cents: Cents
    available_cents: Cents  # C
    required_cents: Cents  # D
    paid: dict[Key, Cents]  # negative where the holder pays

    @property
    def scaling_factor(self) -> Fraction:
        return scaling_factor(available_cents=self.available_cents, required_cents=self.required_cents)

    @property
    def residual_cents(self) -> Cents:
        return max(0, self.available_cents - self.required_cents)


def settle(*, nets: Mapping[Key, Cents], funds_cents: Cents) -> Outcome[Key]:
    """Negative nets are paid in full (clause 14.47A(5)), and with `funds_cents` they pay the positive ones.

    `funds_cents` is the retained LCE and whatever else the month has, less anything that payers have not paid. A tie
    for a spare cent goes to the lower key.

    >>> outcome = settle(nets={1: 300, 2: 100, 3: -50}, funds_cents=150)
    >>> outcome.paid, outcome.available_cents, outcome.required_cents
    ({1: 150, 2: 50, 3: -50}, 200, 400)
    """
    owed = {key: net for key, net in nets.items() if net > 0}
    paid_in_cents = -sum(net for net in nets.values() if net < 0)
    available_cents = funds_cents + paid_in_cents
    if available_cents < 0:
        raise ValueError("More is unpaid than was ever due.")
    scaled = scale_payments(owed=owed, available_cents=available_cents)
    paid = {key: scaled.get(key, net) for key, net in nets.items()}
    return Outcome(paid_in_cents, available_cents, sum(owed.values()), paid)
