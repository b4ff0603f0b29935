"""The simultaneous feasibility test of one block: which of its limits some awards break, or nearly break.

Three sieves, each a true upper bound, keep the exact calculation to a few limits: a bound for each branch over all
contingencies, then one for each branch and contingency, and only then the loading itself.
"""

from collections.abc import Iterator

import numpy as np

from auctions.clearing.influence import Influence
from auctions.clearing.layout import Layout, Rights
from auctions.clearing.limits import INTACT, Limits, room_left
from auctions.clearing.portfolio import BOTH_WAYS, Loading, Portfolio
from auctions.clearing.steps import merge_into_steps
from grid.network.shift_factors import Floats, Indices

ENTRIES_PER_CHUNK = 100_000


class Screen:
    def __init__(self, layout: Layout, *, block: int, steps: Rights, influence: Influence) -> None:
        self._block = block
        self._topology = topology = layout.topologies[block]
        self._influence = influence
        self._normal_mw, self._emergency_mw = layout.ratings_mw(block)
        # A contingency that leaves a branch's flow alone repeats the intact limit, unless its rating is the lower.
        self._derated = (self._emergency_mw < self._normal_mw[:, : len(topology.branches)]).any(axis=0)
        self._live = np.flatnonzero(layout.covers[steps.term, block])
        self._steps = steps[self._live]
        holdings, _ = merge_into_steps(layout.holdings[layout.covers[layout.holdings.term, block]])
        self._held = Portfolio(holdings, mw=holdings.mw, point_count=len(topology.points))
        self._loadable = np.flatnonzero(topology.factors.any(axis=1))
        self._loadable_factors = topology.factors[self._loadable]
        self._held_intact = self._intact_loading(self._held)

    def portfolio(self, mw: Floats) -> Portfolio:
        """What the MW awarded to every step add to this block."""
        return Portfolio(self._steps, mw=self._steps.sign * mw[self._live], point_count=len(self._topology.points))

    def suspects(self, awards: Portfolio, *, over_mw: float, thorough: bool) -> Iterator[Limits]:
        """Limits that the awards may pass by more than `over_mw`.

        If `thorough`, none is missed. Otherwise each branch has only its likeliest contingency in each direction.
        """
        new, held = self._intact_loading(awards), self._held_intact
        excess = new.both_ways - room_left(limit_mw=self._normal_mw, held_mw=held.both_ways)
        direction, element = np.nonzero(excess[:, self._loadable] > over_mw)
        element = self._loadable[element]
        yield self._limits(element, np.full_like(element, INTACT), direction, self._topology.factors[element])

        if not self._topology.outages.names:
            return
        total = Loading(new.flow + held.flow, new.width + held.width, new.width + held.width)
        reach = self._influence.reach(np.abs(total.flow) + total.gross)
        near = (total.both_ways[:, : len(reach)] + reach - self._emergency_mw > over_mw).any(axis=0)
        branches = np.flatnonzero(near & (self._influence.affected | self._derated))
        size = max(1, ENTRIES_PER_CHUNK // len(self._topology.outages.lost))
        for start in range(0, len(branches), size):
            yield from self._after_contingencies(branches[start : start + size], new, total, over_mw, thorough)

    def _after_contingencies(
        self, branches: Indices, new: Loading, total: Loading, over_mw: float, thorough: bool
    ) -> Iterator[Limits]:
        outages, intact = self._topology.outages, self._topology.factors
        moved = self._influence.factors(branches)
        sizes = np.abs(moved)

        def by_contingency(by_loss: Floats) -> Floats:
            single = len(outages.lost) == len(outages.names)
            return by_loss if single else np.add.reduceat(by_loss, outages.starts[:-1], axis=1)

        def at_most(loading: Loading) -> Floats:
            flow = loading.flow[branches, None] + by_contingency(moved * loading.flow[outages.lost])
            width = loading.width[branches, None] + by_contingency(sizes * loading.gross[outages.lost])
            return np.array([width + flow, width - flow])

        # A limit is broken only if the total is over the rating and the awards add to the loading.
        excess = np.minimum(at_most(total) - self._emergency_mw[:, branches, None], at_most(new))
        excess[:, (by_contingency(sizes) == 0) & ~self._derated[branches, None]] = -np.inf
        if thorough:
            direction, row, contingency = np.nonzero(excess > over_mw)
        else:
            direction, row = np.nonzero(excess.max(axis=2) > over_mw)
            contingency = excess[direction, row].argmax(axis=1)

        size = max(1, 10 * ENTRIES_PER_CHUNK // intact.shape[1])
        for part in (slice(start, start + size) for start in range(0, len(row), size)):
            pair, loss = outages.losses_of(contingency[part])
            added = moved[row[part][pair], loss, None] * intact[outages.lost[loss]]
            if len(pair) > len(row[part]):
                added = np.add.reduceat(added, np.flatnonzero(np.diff(pair, prepend=-1)))
            element = branches[row[part]]
            yield self._limits(element, contingency[part], direction[part], intact[element] + added, emergency=True)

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
