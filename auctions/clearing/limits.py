"""Limits, each on one element in one direction, contingency and block, and how much of them a product uses."""

from dataclasses import dataclass

import numpy as np

from auctions.clearing.layout import Columns, Products
from grid.network.shift_factors import Flags, Floats, Indices

INTACT = -1
NEARLY_FULL = 0.95
ENTRIES_PER_CHUNK = 250_000


@dataclass(frozen=True)
class Limits(Columns):
    """`direction` is 0 forward and 1 in reverse, and `factors` (limits × points) point that way.

    `held_mw` is the loading from holdings, and `room_mw` what the auction may add to it.
    """

    block: Indices
    element: Indices
    contingency: Indices
    direction: Indices
    factors: Floats
    held_mw: Floats
    room_mw: Floats

    @classmethod
    def none(cls, *, point_count: int) -> "Limits":
        numbers = np.empty(0, dtype=np.intp)
        return cls(numbers, numbers, numbers, numbers, np.empty((0, point_count)), np.empty(0), np.empty(0))

    @property
    def keys(self) -> Indices:
        """One number for each limit."""
        return ((self.block << 22 | self.element) << 22 | self.contingency - INTACT) << 1 | self.direction

    def nearly_full(self, added_mw: Floats) -> Flags:
        return self.held_mw + added_mw >= NEARLY_FULL * (self.held_mw + self.room_mw)


def room_left(*, limit_mw: Floats, held_mw: Floats) -> Floats:
    """Where holdings alone pass a limit, it becomes their flow: nothing is taken away, and nothing more is sold.

    >>> room_left(limit_mw=np.array([100.0, 100.0]), held_mw=np.array([30.0, 120.0])).tolist()
    [70.0, 0.0]
    """
    return np.maximum(limit_mw - held_mw, 0)


def use_per_mw(factors: Floats, products: Products) -> Floats:
    """MW of each limit that 1 MW of each product takes (limits × products). An option never makes room for others.

    >>> against = Products(np.zeros(2, int), np.array([False, True]), source=np.array([1, 1]), sink=np.array([0, 0]))
    >>> use_per_mw(np.array([[0.5, 0.0]]), against).tolist()
    [[-0.5, 0.0]]
    """
    flows = factors[:, products.source] - factors[:, products.sink]
    return np.maximum(flows, np.where(products.option, 0, -np.inf), out=flows)


def cost_per_mw(products: Products, *, covers: Flags, block: Indices, factors: Floats, charge: Floats) -> Floats:
    """Σ charge × use for each product, over those limits whose `block` is in its term."""
    cost = np.zeros(len(products))
    point_count = factors.shape[1]
    for number in np.unique(block[charge != 0]):
        charged = (block == number) & (charge != 0)
        rows, rates, live = factors[charged], charge[charged], covers[products.term, number]
        firm, options = np.flatnonzero(live & ~products.option), np.flatnonzero(live & products.option)
        at_point = rates @ rows
        cost[firm] += at_point[products.source[firm]] - at_point[products.sink[firm]]
        paths, path_of = np.unique(products.source[options] * point_count + products.sink[options], return_inverse=True)
        by_point, on_path = np.ascontiguousarray(rows.T), np.empty(len(paths))
        size = max(1, ENTRIES_PER_CHUNK // len(rows))
        for start in range(0, len(paths), size):
            source, sink = np.divmod(paths[start : start + size], point_count)
            on_path[start : start + size] = np.maximum(by_point[source] - by_point[sink], 0) @ rates
        cost[options] += on_path[path_of]
    return cost
