"""Exact money and quantities: integer cents, and integer lots of 0.1 MW (clause 13.242(2))."""

from collections.abc import Hashable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

Cents = int
Lots = int
LOTS_PER_MW = 10

Key = TypeVar("Key", bound=Hashable)


def round_half_away(amount: Fraction | Decimal | int, divisor: int = 1) -> int:
    """The market's one rounding: `amount ÷ divisor` to a whole number, halves away from zero.

    >>> round_half_away(5, 2), round_half_away(-5, 2), round_half_away(Decimal("2.49"))
    (3, -3, 2)
    """
    numerator, denominator = amount.as_integer_ratio()
    denominator *= divisor
    whole = (2 * abs(numerator) + abs(denominator)) // (2 * abs(denominator))
    return whole if (numerator < 0) == (denominator < 0) else -whole


def to_cents(amount: Fraction | Decimal | int) -> Cents:
    """Dollars as cents.

    >>> to_cents(Decimal("-4440.285"))
    -444029
    """
    numerator, denominator = amount.as_integer_ratio()
    return round_half_away(numerator * 100, denominator)


def to_dollars(cents: Cents) -> Decimal:
    """
    >>> to_dollars(-1205)
    Decimal('-12.05')
    """
    return Decimal(int(cents)).scaleb(-2)


def to_mw(lots: Lots) -> Decimal:
    """
    >>> to_mw(250)
    Decimal('25.0')
    """
    return Decimal(int(lots)).scaleb(-1)


def cost_cents(*, lots: Lots, price_cents: Cents, periods: int) -> Cents:
    """MW × $/MWh × hours, rounded once. `periods` counts half hours.

    >>> cost_cents(lots=416, price_cents=1689, periods=1488)
    52275226
    """
    return round_half_away(lots * price_cents * periods, LOTS_PER_MW * 2)


def apportion(*, total: int, weights: Mapping[Key, int]) -> dict[Key, int]:
    """Share `total` in proportion to `weights`, exactly: spare units go by largest remainder, then to the lower key.

    >>> apportion(total=10, weights={3: 1, 1: 1, 2: 1})
    {3: 3, 1: 4, 2: 3}
    """
    if total < 0:
        return {key: -share for key, share in apportion(total=-total, weights=weights).items()}
    if total == 0:
        return dict.fromkeys(weights, 0)
    whole = sum(weights.values())
    if whole <= 0 or min(weights.values()) < 0:
        raise ValueError("Weights must not be negative, and at least one must be positive.")
    shares = {key: total * weight // whole for key, weight in weights.items()}
    by_remainder = sorted(weights, key=lambda key: (-(total * weights[key] % whole), key))
    for key in by_remainder[: total - sum(shares.values())]:
        shares[key] += 1
    return shares


def format_dollars(cents: Cents) -> str:
    """
    >>> format_dollars(-123456)
    '-$1,234.56'
    """
    return f"{'-' if cents < 0 else ''}${to_dollars(abs(cents)):,}"


def format_mw(lots: Lots) -> str:
    """
    >>> format_mw(12005)
    '1,200.5 MW'
    """
    return f"{to_mw(lots):,} MW"
