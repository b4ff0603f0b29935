"""The model's own rounding and sharing, in exact fractions."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, TypeVar

Key = TypeVar("Key", bound=Any)


def nearest(amount: Fraction) -> int:
    """
    >>> nearest(Fraction(5, 2)), nearest(Fraction(-5, 2)), nearest(Fraction(7, 3))
    (3, -3, 2)
    """
    return math.floor(abs(amount) + Fraction(1, 2)) * (1 if amount > 0 else -1)


def share(cents: int, weights: Mapping[Key, int]) -> dict[Key, int]:
    """In proportion, with spare cents to the largest remainders and then to the lowest keys.

    >>> share(10, {"c": 1, "a": 1, "b": 1})
    {'a': 4, 'b': 3, 'c': 3}
    """
    whole = sum(weights.values()) or 1
    exact = {key: Fraction(cents * weights[key], whole) for key in sorted(weights)}
    spare = cents - sum(map(math.floor, exact.values()))
    lucky = set(sorted(exact, key=lambda key: -(exact[key] % 1))[:spare])
    return {key: math.floor(amount) + (key in lucky) for key, amount in exact.items()}


def up_to(cents: int, owed: Mapping[Key, int]) -> dict[Key, int]:
    """Each in full if `cents` is enough, and otherwise in proportion."""
    return share(min(cents, sum(owed.values())), owed)
