"""Which contingencies can matter to which branches, without holding every outage factor."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from grid.network.outage_factors import ENTRIES_PER_CHUNK
from grid.network.shift_factors import Flags, Floats, Indices
from grid.network.topology import NEGLIGIBLE_FACTOR, Topology

# A factor is strong if losing this flow would move as much as the branch's rating onto it. Only speed depends on this.
STRONG_FLOW_MW = 10_000


class Pairs(NamedTuple):
    """Branches, each after one contingency, where it carries its intact flow plus `moved` @ the intact flows."""

    branch: Indices
    contingency: Indices
    moved: sparse.csr_array
    moved_size: sparse.csr_array


class Influence:
    """One pass over a topology's outage factors keeps the `strong` pairs. The weak are worked out again if needed."""

    def __init__(self, topology: Topology, *, tick: Callable[[], None]) -> None:
        self._outages = outages = topology.outages
        self._element_count = len(topology.elements)
        # A contingency's effect is a sum over its losses, so it is at most their number times the largest. The loss
        # of a branch that no trade loads moves nothing.
        weight = np.diff(outages.starts)[outages.contingency_of] * topology.loadable[outages.lost]
        cutoff = np.maximum(topology.emergency_mw.min(axis=0) / STRONG_FLOW_MW, NEGLIGIBLE_FACTOR)
        largest = np.zeros(len(topology.branches))
        kept = [(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))]
        for _, losses, factors in outages.chunks():
            tick()
            sizes = np.abs(factors)
            sizes *= weight[losses]
            largest = np.maximum(largest, sizes.max(axis=1, initial=0))
            branch, loss = np.divmod(np.flatnonzero(sizes > cutoff[:, None]), max(1, sizes.shape[1]))
            pairs = np.unique(outages.contingency_of[losses][loss] * len(cutoff) + branch)
            contingency, branch = np.divmod(pairs, max(1, len(cutoff)))
            pair, loss = outages.losses_of(contingency)
            kept.append((branch, contingency, factors[branch[pair], loss - losses.start]))
        self.strong = self._pairs(*map(np.concatenate, zip(*kept, strict=True)))
        self._weak_factor = np.minimum(largest, cutoff)

    def weak(self, *, movable_mw: Floats, headroom_mw: Floats, derated: Flags) -> Iterator[Pairs]:
        """Every other pair that may use up its branch's headroom, if each lost element sheds `movable_mw`.

        A contingency that leaves a branch's flow alone only repeats the intact limit, unless the branch is `derated`.
        """
        outages = self._outages
        shed_mw = movable_mw[outages.lost]
        reachable = self._weak_factor * shed_mw.max(initial=0) >= headroom_mw
        unsure = np.flatnonzero(reachable & (derated | (self._weak_factor >= NEGLIGIBLE_FACTOR)))
        # Where nothing is awarded no flow moves, and yet the limits differ from one contingency to the next.
        shape = len(outages.names), len(shed_mw)
        sheds = sparse.csr_array((np.maximum(shed_mw, 1e-9), np.arange(len(shed_mw)), outages.starts), shape)
        headroom_mw = np.where(derated, headroom_mw, np.maximum(headroom_mw, 1e-9 * NEGLIGIBLE_FACTOR))
        size = max(1, ENTRIES_PER_CHUNK // max(1, *shape))
        for branches in (unsure[start : start + size] for start in range(0, len(unsure), size)):
            factors = outages.of_branches(branches)
            factors[np.abs(factors) < NEGLIGIBLE_FACTOR] = 0
            contingency, row = np.nonzero(sheds @ np.abs(factors.T) >= headroom_mw[branches])
            pair, loss = outages.losses_of(contingency)
            yield self._pairs(branches[row], contingency, factors[row[pair], loss])

    def _pairs(self, branch: Indices, contingency: Indices, factors: Floats) -> Pairs:
        """`factors` has one entry for each loss of each pair's contingency."""
        outages, shape = self._outages, (len(branch), self._element_count)
        lost = outages.lost[outages.losses_of(contingency)[1]]
        starts = np.concatenate([[0], np.cumsum(np.diff(outages.starts)[contingency])])
        moved, sizes = (sparse.csr_array((values, lost, starts), shape) for values in (factors, np.abs(factors)))
        return Pairs(branch, contingency, moved, sizes)
