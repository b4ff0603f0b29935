"""Prices and generation as they are stored: one run of bytes for each node and day."""

from collections.abc import Mapping
from datetime import date
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grid.prices.columns import periods_of
from grid.prices.generation import READING, Generation
from grid.prices.nodal import Prices
from market.errors import Refusal

VALUE = np.dtype("<i8")
ABSENT = np.iinfo(VALUE).min
MOST_NODES = 5_000
MOST_NODE_DAYS = 500_000  # over a year of every node in vSPD


class Kind(StrEnum):
    FINAL = "final"
    INTERIM = "interim"
    GENERATION = "generation"


class DayKey(NamedTuple):
    kind: str
    node: str
    plant: str  # empty for a price, and for a node's total generation
    day: date


Days = Mapping[DayKey, bytes]


def values_of(packed: bytes) -> NDArray[np.int64]:
    """A value for each of the day's trading periods, or ABSENT."""
    return np.frombuffer(packed, VALUE)


def pack_prices(prices: Prices) -> dict[DayKey, bytes]:
    """The prices must be free of conflicts."""
    if len(prices.nodes) > MOST_NODES:
        raise Refusal(f"The prices name {len(prices.nodes):,} nodes, and the limit is {MOST_NODES:,}.")
    names = [(kind.value, node, "") for kind in (Kind.INTERIM, Kind.FINAL) for node in prices.nodes]
    name = prices.node + prices.final * len(prices.nodes)
    return _pack(names, name=name, day=prices.day, period=prices.period, value=prices.price)


def pack_generation(generation: Generation) -> dict[DayKey, bytes]:
    plants = generation.plants
    readings = np.concatenate([np.empty(0, READING), *plants.values()])
    names = [(Kind.GENERATION.value, node, plant) for node, plant in plants]
    name = np.repeat(np.arange(len(names)), [len(each) for each in plants.values()])
    return _pack(names, name=name, day=readings["day"], period=readings["period"], value=readings["mw"])


def unpack_prices(days: Days) -> Prices:
    row, day, period, price = _unpack(days)
    final = np.array([key.kind == Kind.FINAL for key in days], np.bool_)[row]
    return Prices.build(nodes=[key.node for key in days], node=row, day=day, period=period, price=price, final=final)


def unpack_generation(days: Days) -> Generation:
    plants = {}
    for plant, keys in groupby(sorted(days), key=lambda key: (key.node, key.plant)):
        _, day, period, mw = _unpack({key: days[key] for key in keys})
        plants[plant] = readings = np.empty(len(day), READING)
        readings["day"], readings["period"], readings["mw"] = day, period, mw
    return Generation(plants)


def overlay(old: bytes, new: bytes) -> bytes:
    """A file with only some of a day's periods leaves the others as they were."""
    values = values_of(new)
    return np.where(values == ABSENT, values_of(old), values).astype(VALUE).tobytes()


def count_values(packed: bytes) -> int:
    return int(np.count_nonzero(values_of(packed) != ABSENT))


def replaced(old: bytes, new: bytes) -> list[tuple[int, int, int]]:
    """The period, old value and new value, wherever an overlaid day differs from a value that was there."""
    before, after = values_of(old), values_of(new)
    changed = np.flatnonzero((before != ABSENT) & (before != after)).tolist()
    return [(index + 1, int(before[index]), int(after[index])) for index in changed]


def _pack(
    names: list[tuple[str, str, str]], *, name: NDArray, day: NDArray, period: NDArray, value: NDArray
) -> dict[DayKey, bytes]:
    keys, row = np.unique(name.astype(np.int64) << 32 | day, return_inverse=True)
    if len(keys) > MOST_NODE_DAYS:
        raise Refusal(f"One import takes at most {MOST_NODE_DAYS:,} days of one node: import fewer months at a time.")
    ordinals = keys.astype(np.int32)
    counts = periods_of(ordinals)
    if ((period < 1) | (period > counts[row])).any():
        raise Refusal("A value is given for a trading period that its day does not have.")
    table = np.full((len(keys), 50), ABSENT, VALUE)
    table[row, period - 1] = value
    rows = zip((keys >> 32).tolist(), ordinals.tolist(), counts.tolist(), table, strict=True)
    return {
        DayKey._make((*names[at], date.fromordinal(day))): values[:count].tobytes() for at, day, count, values in rows
    }


def _unpack(days: Days) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """For each value that is there: the index of its key, its day, its period and itself."""
    counts = np.array([len(packed) // VALUE.itemsize for packed in days.values()], np.int32)
    values = values_of(b"".join(days.values()))
    present = np.flatnonzero(values != ABSENT)
    row = np.repeat(np.arange(len(counts)), counts)[present]
    ordinals = np.array([key.day.toordinal() for key in days], np.int32)
    return row, ordinals[row], present - (np.cumsum(counts) - counts)[row] + 1, values[present]
