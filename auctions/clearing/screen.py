"""The simultaneous feasibility test of one block: which of its limits some awards break, or nearly break.

Each pair of a branch and a contingency first gets a cheap upper bound on its loading, from the intact grid's loadings.
Only the pairs that this leaves in doubt are worked out exactly.
"""

from collections.abc import Iterator

import numpy as np

from auctions.clearing.influence import Influence, Pairs
from auctions.clearing.layout import Layout, Products
from auctions.clearing.limits import INTACT, Limits, room_left
from auctions.clearing.portfolio import BOTH_WAYS, Loading, Portfolio
from auctions.clearing.steps import merge_into_steps
from grid.network.shift_factors import Floats, Indices

ENTRIES_PER_CHUNK = 500_000
# A quick test works out about this many limits in each block, or one for each branch in doubt if that is more.
QUICK_LIMITS = 600


class Screen:
    def __init__(self, layout: Layout, *, block: int, products: Products, influence: Influence) -> None:
        self._block = block
        self._topology = topology = layout.topologies[block]
        self._influence = influence
        self._normal_mw, self._emergency_mw = layout.ratings_mw(block)
        self._derated = np.logical_or(*(self._emergency_mw < self._normal_mw[:, : len(topology.branches)]))
        self._live = np.flatnonzero(layout.covers[products.term, block])
        self._products = products[self._live]
        holdings, _ = merge_into_steps(layout.holdings[layout.covers[layout.holdings.term, block]])
        self._held = Portfolio(holdings, mw=holdings.mw, point_count=len(topology.points))
        self._loadable = np.flatnonzero(topology.loadable)
        self._loadable_factors = topology.factors[self._loadable]
        self._held_intact = self._intact_loading(self._held)

    def portfolio(self, net_mw: Floats) -> Portfolio:
        """What the MW bought less sold of each product add to this block."""
        return Portfolio(self._products, mw=net_mw[self._live], point_count=len(self._topology.points))

    def suspects(self, awards: Portfolio, *, over_mw: float, thorough: bool) -> Iterator[Limits]:
        """Limits that the awards may pass by more than `over_mw`.

        If `thorough`, none is missed. Otherwise each branch has only its likeliest contingencies.
        """
        new, held = self._intact_loading(awards), self._held_intact
        excess = new.both_ways - room_left(limit_mw=self._normal_mw, held_mw=held.both_ways)
        direction, element = np.nonzero(excess[:, self._loadable] > over_mw)
        element = self._loadable[element]
        yield self._limits(element, np.full_like(element, INTACT), direction, self._topology.factors[element])

        # No more options are sold than are held, so together they all count as bought.
        total = Loading(new.flow + held.flow, new.width + held.width, new.width + held.width)
        yield from self._after_contingencies(self._influence.strong, new, total, over_mw, thorough)
        if thorough and self._topology.outages.names:
            count = len(self._derated)
            headroom = np.maximum(self._emergency_mw - total.both_ways[:, :count], -new.both_ways[:, :count])
            movable = np.maximum(np.abs(total.flow) + total.gross, np.abs(new.flow) + new.gross)
            for pairs in self._influence.weak(
                movable_mw=movable, headroom_mw=headroom.min(axis=0) + over_mw, derated=self._derated
            ):
                yield from self._after_contingencies(pairs, new, total, over_mw, thorough)

    def _after_contingencies(
        self, pairs: Pairs, new: Loading, total: Loading, over_mw: float, thorough: bool
    ) -> Iterator[Limits]:
        """A limit is broken only if the total is over the rating and the awards add to the loading."""

        def at_most(loading: Loading) -> Floats:
            width = loading.width[pairs.branch] + pairs.moved_size @ loading.gross
            return width + BOTH_WAYS * (loading.flow[pairs.branch] + pairs.moved @ loading.flow)

        excess = np.minimum(at_most(total) - self._emergency_mw.take(pairs.branch, axis=1), at_most(new))
        direction, pair = np.divmod(np.flatnonzero(excess > over_mw), max(1, len(pairs.branch)))
        if not thorough and len(pair) > QUICK_LIMITS:
            chosen = _likeliest(pairs.branch[pair] * 2 + direction, excess[direction, pair])
            direction, pair = direction[chosen], pair[chosen]
        intact = self._topology.factors
        size = max(1, ENTRIES_PER_CHUNK // intact.shape[1])
        for start in range(0, len(pair), size):
            some, ways = pair[start : start + size], direction[start : start + size]
            factors = intact[pairs.branch[some]] + pairs.moved[some] @ intact
            yield self._limits(pairs.branch[some], pairs.contingency[some], ways, factors, emergency=True)

    def _limits(
        self, element: Indices, contingency: Indices, direction: Indices, forward: Floats, *, emergency: bool = False
    ) -> Limits:
        factors = BOTH_WAYS[direction] * forward
        held_mw = self._held.loading(factors).forward
        limit_mw = (self._emergency_mw if emergency else self._normal_mw)[direction, element]
        room_mw = room_left(limit_mw=limit_mw, held_mw=held_mw)
        return Limits(np.full_like(element, self._block), element, contingency, direction, factors, held_mw, room_mw)

    def _intact_loading(self, portfolio: Portfolio) -> Loading:
        everywhere = np.zeros((3, len(self._topology.elements)))
        everywhere[:, self._loadable] = portfolio.loading(self._loadable_factors)
        return Loading(*everywhere)


def _likeliest(side: Indices, excess: Floats) -> Indices:
    """The positions of the few largest excesses on each side."""
    order = np.argsort(side - excess / (2 * np.abs(excess).max() + 1))
    firsts = np.flatnonzero(np.diff(side[order], prepend=-1))
    rank = np.arange(len(order)) - np.repeat(firsts, np.diff(firsts, append=len(order)))
    return order[rank <= QUICK_LIMITS // len(firsts)]
