"""Blocks that bids link together, with the steps that are bid in them. Each such set is an auction of its own."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from auctions.clearing.influence import Influence
from auctions.clearing.layout import Layout, Rights
from auctions.clearing.limits import Limits, cost_per_mw, use_per_mw
from auctions.clearing.screen import Screen
from auctions.clearing.steps import distinct_products
from auctions.clearing.watch import Watch
from grid.network.shift_factors import Floats, Indices
from grid.network.topology import Topology

# One watt: above the solvers' own tolerance, and far below anything that a meter could show.
TOLERANCE_MW = 1e-6
# Most broken limits are mended by mending the worst, so a round takes only so many from each block.
LIMITS_PER_POINT = 4
LIMITS_PER_ROUND = 200


class Submarket:
    """Money is in dollars an hour of the submarket's longest term, which keeps the LP's costs the size of prices.

    `worth` is what 1 MW of each step adds to the auction's value, in that unit.
    """

    def __init__(
        self, layout: Layout, *, steps: Rights, influence_of: Callable[[Topology], Influence], watch: Watch
    ) -> None:
        self.steps = steps
        self.products, self.product_of = distinct_products(steps)
        self.covers = layout.covers
        self.blocks = np.flatnonzero(layout.covers[self.products.term].any(axis=0))
        self.point_count = len(layout.point_index)
        self.watch = watch
        hours = layout.term_hours[steps.term]
        self.unit_hours = float(hours.max())
        self.share_of_hours = hours / self.unit_hours
        self.worth = steps.sign * steps.price * self.share_of_hours
        self._screens = {
            block: Screen(layout, block=block, products=self.products, influence=influence_of(layout.topologies[block]))
            for block in self.blocks.tolist()
        }

    @cached_property
    def injections(self) -> sparse.csc_array:
        """What 1 MW of each obligation injects at each point in each block (those × products)."""
        products = self.products
        flowing = ~products.option & (products.source != products.sink)
        product, block = np.nonzero(self.covers[:, self.blocks][products.term] & flowing[:, None])
        rows = np.concatenate([block * self.point_count + end[product] for end in (products.source, products.sink)])
        shape = len(self.blocks) * self.point_count, len(products)
        return sparse.csc_array((np.repeat([1.0, -1.0], len(product)), (rows, np.tile(product, 2))), shape)

    def use(self, limits: Limits, steps: Indices) -> Floats:
        """MW of each limit that 1 MW awarded to each of a few steps takes (limits × those steps)."""
        return self.product_use(limits, self.product_of[steps]) * self.steps.sign[steps]

    def product_use(self, limits: Limits, products: Indices) -> Floats:
        chosen = self.products[products]
        return use_per_mw(limits.factors, chosen) * self.covers[chosen.term].T[limits.block]

    def cost(self, limits: Limits, charge: Floats) -> Floats:
        """Σ charge × use, for 1 MW awarded to each step."""
        cost = cost_per_mw(self.products, covers=self.covers, block=limits.block, factors=limits.factors, charge=charge)
        return self.steps.sign * cost[self.product_of]

    def loading(self, limits: Limits, mw: Floats) -> Floats:
        """What awards of `mw` add to each limit."""
        loading, net_mw = np.zeros(len(limits)), self.net_mw(mw)
        for block, screen in self._screens.items():
            here = limits.block == block
            loading[here] = screen.portfolio(net_mw).loading(limits.factors[here]).forward
        return loading

    def broken(self, mw: Floats, *, known: Indices, thorough: bool = True) -> Limits:
        """The worst new limits that `mw` breaks in each block: at most one on each element and direction."""
        return self._worst(mw, around=mw, over_mw=TOLERANCE_MW, known=known, thorough=thorough)

    def broken_and_full(self, mw: Floats, *, optimum_mw: Floats, known: Indices, by_mw: float) -> Limits:
        """As `broken`, but only among the limits that `optimum_mw` fills, and only if they are passed `by_mw`."""
        return self._worst(mw, around=optimum_mw, over_mw=-TOLERANCE_MW, known=known, thorough=True, by_mw=by_mw)

    def _worst(
        self, mw: Floats, *, around: Floats, over_mw: float, known: Indices, thorough: bool, by_mw: float = 0
    ) -> Limits:
        chosen, net_mw, around_mw = [], self.net_mw(mw), self.net_mw(around)
        for screen in self._screens.values():
            found, depths = [Limits.none(point_count=self.point_count)], [np.empty(0)]
            awards = screen.portfolio(net_mw)
            reference = awards if around is mw else screen.portfolio(around_mw)
            for limits in screen.suspects(reference, over_mw=over_mw, thorough=thorough):
                self.watch.tick()
                excess = awards.loading(limits.factors).forward - limits.room_mw - by_mw
                if reference is not awards:
                    excess[reference.loading(limits.factors).forward - limits.room_mw <= over_mw] = 0
                rows = np.flatnonzero(excess > TOLERANCE_MW)
                if len(rows) and len(rows := rows[~np.isin(limits.keys[rows], known)]):
                    # The MW that must be cut from the path that loads the limit most.
                    depth = excess[rows] / np.ptp(limits.factors[rows].T.copy(), axis=0)
                    worst = self._deepest(limits[rows], depth)
                    found.append(limits[rows[worst]])
                    depths.append(depth[worst])
            limits = Limits.join(found)
            chosen.append(limits[self._deepest(limits, np.concatenate(depths))])
        return Limits.join(chosen)

    def net_mw(self, mw: Floats) -> Floats:
        """The MW bought less sold of each product."""
        return np.bincount(self.product_of, self.steps.sign * mw).astype(float)

    def _deepest(self, limits: Limits, depth: Floats) -> Indices:
        # Rounding lets equal limits tie, so that the intact grid, and then the first name, is chosen.
        order = np.lexsort((limits.element, limits.contingency, -depth.round(7)))
        first_on_side = np.sort(np.unique((limits.element * 2 + limits.direction)[order], return_index=True)[1])
        return order[first_on_side[: min(LIMITS_PER_POINT * self.point_count, LIMITS_PER_ROUND)]]


def linked_steps(layout: Layout, steps: Rights) -> list[Indices]:
    """The steps of each submarket."""
    bid_for = layout.covers[np.unique(steps.term)]
    group_of_block = connected_components(bid_for.T @ bid_for, directed=False)[1]
    group = group_of_block[layout.covers.argmax(axis=1)][steps.term]
    return [np.flatnonzero(group == number) for number in np.unique(group)]
