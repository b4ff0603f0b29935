"""Blocks that bids link together, with the steps that are bid in them. Each such set is an auction of its own."""

from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from auctions.clearing.influence import Influence
from auctions.clearing.layout import Layout, Rights
from auctions.clearing.limits import Limits, cost_per_mw, use_per_mw
from auctions.clearing.screen import Screen
from auctions.clearing.watch import Watch
from grid.network.shift_factors import Floats, Indices

# One watt: above the solvers' own tolerance, and far below anything that a meter could show.
TOLERANCE_MW = 1e-6
# Most broken limits are mended by mending the worst, so a round takes only so many from each block.
LIMITS_PER_POINT = 4
LIMITS_PER_ROUND = 200


class Submarket:
    """Money is in dollars an hour of the submarket's longest term, which keeps the LP's costs the size of prices.

    `worth` is what 1 MW of each step adds to the auction's value, in that unit.
    """

    def __init__(self, layout: Layout, *, steps: Rights, screens: dict[int, Screen], watch: Watch) -> None:
        self.steps = steps
        self.covers = layout.covers
        self.blocks = np.array(list(screens))
        self.point_count = len(layout.point_index)
        self.watch = watch
        hours = layout.term_hours[steps.term]
        self.unit_hours = float(hours.max())
        self.share_of_hours = hours / self.unit_hours
        self.worth = steps.sign * steps.price * self.share_of_hours
        self._screens = screens

    @cached_property
    def injections(self) -> sparse.csc_array:
        """What 1 MW awarded to each obligation injects at each point in each block (those × steps)."""
        steps = self.steps
        flowing = ~steps.option & (steps.source != steps.sink)
        step, block = np.nonzero(self.covers[:, self.blocks][steps.term] & flowing[:, None])
        rows = np.concatenate([block * self.point_count + end[step] for end in (steps.source, steps.sink)])
        values = np.concatenate([steps.sign[step], -steps.sign[step]])
        return sparse.csc_array((values, (rows, np.tile(step, 2))), (len(self.blocks) * self.point_count, len(steps)))

    def use(self, limits: Limits, steps: Indices) -> Floats:
        """MW of each limit that 1 MW awarded to each of a few steps takes (limits × those steps)."""
        chosen = self.steps[steps]
        return use_per_mw(limits.factors, chosen) * (self.covers[chosen.term].T * chosen.sign)[limits.block]

    def cost(self, limits: Limits, charge: Floats, steps: Rights) -> Floats:
        """Σ charge × use, for 1 MW awarded to each step."""
        cost = cost_per_mw(steps, covers=self.covers, block=limits.block, factors=limits.factors, charge=charge)
        return steps.sign * cost

    def loading(self, limits: Limits, mw: Floats) -> Floats:
        """What awards of `mw` add to each limit."""
        loading = np.zeros(len(limits))
        for block, screen in self._screens.items():
            here = limits.block == block
            loading[here] = screen.portfolio(mw).loading(limits.factors[here]).forward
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
        chosen = []
        for screen in self._screens.values():
            found, depths = [Limits.none(point_count=self.point_count)], [np.empty(0)]
            awards = screen.portfolio(mw)
            reference = awards if around is mw else screen.portfolio(around)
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


def submarkets(layout: Layout, *, steps: Rights, groups: list[Indices], watch: Watch) -> Iterator[Submarket]:
    influence_of = cache(Influence)
    for members in groups:
        own = steps[members]
        screens = {
            block: Screen(layout, block=block, steps=own, influence=influence_of(layout.topologies[block]))
            for block in np.flatnonzero(layout.covers[np.unique(own.term)].any(axis=0)).tolist()
        }
        yield Submarket(layout, steps=own, screens=screens, watch=watch)
