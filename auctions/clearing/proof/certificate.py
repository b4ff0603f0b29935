"""The published shadow prices, set against the grid: what they make each product cost, and the bound that they give."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from auctions.clearing.layout import Layout, Products
from auctions.clearing.proof.faults import FLOW_TOLERANCE_MW, Check, Fault, faults_where
from auctions.clearing.proof.feasibility import ENTRIES_PER_CHUNK, Position
from auctions.clearing.result import BindingLimit, Direction
from grid.network.shift_factors import Floats


def describe_limit(*, block: str, element: str, contingency: str, direction: str) -> str:
    state = f"after the loss of {contingency}" if contingency else "on the intact grid"
    return f"{element} ({direction}) {state} in block {block}"


def _describe(row: BindingLimit) -> str:
    return describe_limit(block=row.block, element=row.element, contingency=row.contingency, direction=row.direction)


def unknown_limits(layout: Layout, binding: Sequence[BindingLimit]) -> Iterator[Fault]:
    """Rows that repeat, or name no limit of the case. The certificate can be built only if there are none."""
    applied = {topology: set(topology.outages.names) for topology in set(layout.topologies)}

    def is_limit(row: BindingLimit) -> bool:
        if row.block not in layout.block_index:
            return False
        topology = layout.topologies[layout.block_index[row.block]]
        if (element := topology.element_index.get(row.element)) is None:
            return False
        if row.contingency and (row.contingency not in applied[topology] or element >= len(topology.branches)):
            return False
        ratings = topology.emergency_mw if row.contingency else topology.normal_mw
        return bool(np.isfinite(ratings[int(row.direction == Direction.REVERSE), element]))

    unknown = [not is_limit(row) for row in binding]
    yield from faults_where(Check.ROWS, unknown, lambda at: f"{_describe(binding[at])} is not a limit of this case")
    first: dict[tuple[str, ...], int] = {}
    repeated = [first.setdefault(row[:4], at) != at for at, row in enumerate(binding)]
    yield from faults_where(Check.ROWS, repeated, lambda at: f"{_describe(binding[at])} is listed more than once")


@dataclass(frozen=True)
class _BlockLimits:
    rows: list[BindingLimit]
    factors: Floats
    rating_mw: Floats
    held_mw: Floats
    shadow_price: Floats

    @property
    def room_mw(self) -> Floats:
        return np.maximum(self.rating_mw - self.held_mw, 0)


class Certificate:
    def __init__(self, layout: Layout, binding: Sequence[BindingLimit]) -> None:
        self._layout = layout
        by_block: dict[int, list[BindingLimit]] = {}
        for row in binding:
            by_block.setdefault(layout.block_index[row.block], []).append(row)
        self._blocks = {block: self._look_up(block, rows) for block, rows in by_block.items()}

    def prices(self, products: Products, *, round_each_block: bool = False) -> Floats:
        """In $/MWh."""
        layout = self._layout
        dollars = np.zeros(len(products))
        for block, limits in self._blocks.items():
            live = np.flatnonzero(layout.covers[products.term, block])
            source, sink = products.source[live], products.sink[live]
            at_point = limits.shadow_price @ limits.factors
            price = at_point[source] - at_point[sink]
            options, by_point = np.flatnonzero(products.option[live]), limits.factors.T.copy()
            for some in np.array_split(options, 1 + len(options) * len(limits.rows) // ENTRIES_PER_CHUNK):
                price[some] = (by_point[source[some]] - by_point[sink[some]]).clip(min=0) @ limits.shadow_price
            dollars[live] += layout.hours[block] * (price.round(2) if round_each_block else price)
        return dollars / layout.term_hours[products.term]

    def bound(self, bid_prices: Floats) -> float:
        """No feasible awards are worth more than all room at its shadow price, plus all that bidders could gain."""
        layout, bids = self._layout, self._layout.bids
        room = sum(layout.hours[block] * limits.shadow_price @ limits.room_mw for block, limits in self._blocks.items())
        gains = np.maximum(bids.sign * (bids.price - bid_prices), 0)
        return float(room + gains @ (bids.mw * layout.term_hours[bids.term]))

    def row_faults(self, *, optimal_mw: Floats, awarded_mw: Floats) -> Iterator[Fault]:
        """The format leaves open whether a flow is the optimum's or the awards', and whether flow and limit count
        holdings in. Any one reading is accepted, provided that every row follows it."""
        rows, readings = [], []
        for block, limits in self._blocks.items():
            rows += limits.rows
            held, room = limits.held_mw, limits.room_mw
            added = [
                Position(self._layout, block=block, rights=self._layout.bids, mw=mw).flows(limits.factors).loading[0]
                for mw in (optimal_mw, awarded_mw)
            ]
            forms = (held, held + room), (held, limits.rating_mw), (0, room)
            readings.append([(base + new, limit) for new in added for base, limit in forms])
        if not rows:
            return
        expected = np.concatenate(readings, axis=2)
        stated = np.array([[row.flow_mw for row in rows], [row.limit_mw for row in rows]])
        wrong = (np.abs(expected - stated) > 10 * FLOW_TOLERANCE_MW).any(axis=1)
        best = wrong.sum(axis=1).argmin()
        yield from faults_where(
            Check.BINDING,
            wrong[best],
            lambda at: (
                f"{_describe(rows[at])} has a flow of {expected[best, 0, at]:.3f} MW and a limit of "
                f"{expected[best, 1, at]:.3f} MW, not {rows[at].flow_mw:.3f} and {rows[at].limit_mw:.3f}"
            ),
        )

    def _look_up(self, block: int, rows: list[BindingLimit]) -> _BlockLimits:
        layout, topology = self._layout, self._layout.topologies[block]
        element = np.array([topology.element_index[row.element] for row in rows])
        reverse = np.array([row.direction == Direction.REVERSE for row in rows], dtype=np.intp)
        normal_mw, emergency_mw = layout.ratings_mw(block)
        factors, rating_mw = topology.factors[element], normal_mw[reverse, element]
        if after := [at for at, row in enumerate(rows) if row.contingency]:
            number = {name: index for index, name in enumerate(topology.outages.names)}
            factors[after] = topology.factors_after(
                element[after], np.array([number[rows[at].contingency] for at in after])
            )
            rating_mw[after] = emergency_mw[reverse[after], element[after]]
        factors[reverse == 1] *= -1
        held = Position(layout, block=block, rights=layout.holdings, mw=layout.holdings.mw)
        shadow_price = np.array([row.shadow_price for row in rows])
        return _BlockLimits(rows, factors, rating_mw, held.flows(factors).loading[0], shadow_price)
