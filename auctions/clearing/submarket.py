"""Blocks that bids link together, with the steps that are bid in them. Each such set is an auction of its own."""

from collections.abc import Collection, Iterator
from functools import cache

import numpy as np
from scipy.sparse.csgraph import connected_components

from auctions.clearing.influence import Influence
from auctions.clearing.layout import Layout, Rights
from auctions.clearing.limits import Limits, cost_per_mw, use_per_mw
from auctions.clearing.screen import Screen
from auctions.clearing.watch import Watch
from grid.network.shift_factors import Floats, Indices

# One watt: above the solvers' own tolerance, and far below anything that a meter could show.
TOLERANCE_MW = 1e-6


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

    def broken(self, mw: Floats, *, known: Collection[tuple[int, ...]] = (), thorough: bool = True) -> Limits:
        """The worst new limit that `mw` breaks on each element and direction in each block, worst first."""
        return self._worst(mw, around=mw, over_mw=TOLERANCE_MW, known=known, thorough=thorough)

    def broken_and_tight(self, mw: Floats, *, optimum_mw: Floats, known: Collection[tuple[int, ...]]) -> Limits:
        """As `broken`, but only among the limits that `optimum_mw` fills."""
        return self._worst(mw, around=optimum_mw, over_mw=-TOLERANCE_MW, known=known, thorough=True)

    def _worst(
        self, mw: Floats, *, around: Floats, over_mw: float, known: Collection[tuple[int, ...]], thorough: bool
    ) -> Limits:
        found, excesses = [Limits.none(point_count=self.point_count)], [np.empty(0)]
        for screen in self._screens.values():
            awards = screen.portfolio(mw)
            reference = awards if around is mw else screen.portfolio(around)
            for limits in screen.suspects(reference, over_mw=over_mw, thorough=thorough):
                self.watch.tick()
                excess = awards.loading(limits.factors).forward - limits.room_mw
                if reference is not awards:
                    excess[reference.loading(limits.factors).forward - limits.room_mw <= over_mw] = 0
                rows = np.flatnonzero(excess > TOLERANCE_MW)
                rows = rows[np.array([key not in known for key in limits[rows].keys], dtype=bool)]
                rows = rows[_worst_on_each_element(limits[rows], excess[rows])]
                found.append(limits[rows])
                excesses.append(excess[rows])
        limits = Limits.join(found)
        return limits[_worst_on_each_element(limits, np.concatenate(excesses))]


def _worst_on_each_element(limits: Limits, excess: Floats) -> Indices:
    # Rounding lets equal limits tie, so that the intact grid, and then the first name, is chosen.
    order = np.lexsort((limits.element, limits.contingency, -excess.round(8)))
    side = (limits.element * 2 + limits.direction) * (limits.block.max(initial=0) + 1) + limits.block
    return order[np.sort(np.unique(side[order], return_index=True)[1])]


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
