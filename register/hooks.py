"""What the register asks of the apps above it, which it cannot import."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from market.errors import Refusal
from market.hooks import Hook
from market.models import Organisation
from market.money import Cents, Lots
from market.products import Product


@dataclass(frozen=True)
class Change:
    """What an assignment would do to one party. `lots` and `cost_cents` are negative for the assignor."""

    assignment_id: int | None
    participant_id: int
    holding_id: int
    product: Product
    lots: Lots
    cost_cents: Cents
    difference_cents: Cents = 0  # the assignor's: it pays a negative one, and is paid a positive one


class SecurityCheck(Protocol):
    def __call__(self, *, participant: Organisation, change: Change, pending: list[Change], now: datetime) -> None:
        """Raise Refusal unless its security covers `change` on top of the other assignments that it has signed."""


_security_check: SecurityCheck | None = None


def supply_security_check(check: SecurityCheck) -> None:
    global _security_check
    _security_check = check


def security_check() -> SecurityCheck:
    """Clause 13.248(3). Without a check nobody can be found to have enough security, so nothing is assigned."""
    if _security_check is None:
        raise Refusal("Security cannot be checked, because no prudential check is installed (clause 13.248(3)).")
    return _security_check


# Given offers' references and the time, withdraws those offers or raises Refusal. Their FTRs are about to be taken.
withdraw_offers: Hook[Callable[[Collection[str], datetime], None]] = Hook()
