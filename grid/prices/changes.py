"""What an import does to the days that are already stored."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from grid.prices.days import DayKey, Days, Kind, count_values, overlay, replaced
from grid.prices.generation import MW_PLACES
from grid.prices.series import to_price


@dataclass(frozen=True, slots=True)
class Correction:
    """A final price in $/MWh, or generation in MW, that replaces another."""

    kind: str
    node: str
    plant: str
    day: date
    period: int
    old: Decimal
    new: Decimal

    def __str__(self) -> str:
        what = "final price" if self.kind == Kind.FINAL else "generation"
        return f"The {what} at {self.node} on {self.day} period {self.period} is {self.old}, and would be {self.new}."


@dataclass(frozen=True)
class Changes:
    days: dict[DayKey, bytes]  # each day that differs from the stored one, whole
    added: Counter[str]  # values of each kind. An interim price that replaces another counts as added.
    corrected: int


def changes(*, stored: Days, given: Days) -> Changes:
    days, added, corrected = {}, Counter[str](), 0
    for key, packed in given.items():
        old = stored.get(key)
        new = packed if old is None else overlay(old, packed)
        if new == old:
            continue
        days[key] = new
        added[key.kind] += count_values(new) - (count_values(old) if old else 0)
        if old and key.kind == Kind.INTERIM:
            added[key.kind] += len(replaced(old, new))
        elif old:
            corrected += len(replaced(old, new))
    return Changes(days, added, corrected)


def corrections(*, before: Days, after: Days) -> Iterator[Correction]:
    for key in sorted(after):
        if key in before and key.kind != Kind.INTERIM:
            convert = to_price if key.kind == Kind.FINAL else _to_mw
            for period, old, new in replaced(before[key], after[key]):
                yield Correction(*key, period, convert(old), convert(new))


def days_hash(days: Days) -> str:
    digest = hashlib.sha256()
    for key in sorted(days):
        digest.update(f"{key.kind}\0{key.node}\0{key.plant}\0{key.day}\0".encode() + days[key])
    return digest.hexdigest()


def _to_mw(millionths: int) -> Decimal:
    return Decimal(millionths) / 10**MW_PLACES
