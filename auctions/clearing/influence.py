"""How far any contingency can move each branch's loading, without holding every outage factor."""

import numpy as np

from grid.network.shift_factors import Floats, Indices
from grid.network.topology import NEGLIGIBLE_FACTOR, Topology

# Most outage factors are far below this, so only the others are kept.
SMALL_FACTOR = 0.01
REMEMBERED_FACTORS = 20_000_000


class Influence:
    """One pass over a topology's outage factors, keeping the large ones."""

    def __init__(self, topology: Topology) -> None:
        self._outages = outages = topology.outages
        # The loss of a branch that no trade loads moves nothing.
        self._matters = topology.factors.any(axis=1)[outages.lost]
        # A contingency's effect is a sum over its losses, so it is at most their number times the largest.
        weight = np.diff(outages.starts)[outages.contingency_of] * self._matters
        self._largest = np.zeros(len(topology.branches))
        kept = [(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))]
        for _, losses, factors in outages.chunks():
            sizes = np.abs(factors, out=factors)
            sizes *= weight[losses]
            self._largest = np.maximum(self._largest, sizes.max(axis=1))
            branch, loss = np.divmod(np.flatnonzero(sizes > SMALL_FACTOR), sizes.shape[1])
            kept.append((branch, outages.lost[losses][loss], sizes[branch, loss]))
        self._branch, self._lost, self._size = map(np.concatenate, zip(*kept, strict=True))
        self.affected = self._largest > NEGLIGIBLE_FACTOR
        self._rows: dict[int, Floats] = {}

    def reach(self, movable_mw: Floats) -> Floats:
        """The most that each branch can gain in a contingency, if each element that is lost sheds `movable_mw`."""
        reach = np.minimum(self._largest, SMALL_FACTOR) * movable_mw[self._outages.lost].max(initial=0)
        np.maximum.at(reach, self._branch, self._size * movable_mw[self._lost])
        return reach

    def factors(self, branches: Indices) -> Floats:
        """Branches × losses. The same few branches are near their limits round after round, so they are remembered."""
        if len(self._rows) * len(self._matters) > REMEMBERED_FACTORS:
            self._rows.clear()
        if missing := [branch for branch in branches.tolist() if branch not in self._rows]:
            rows = self._outages.of_branches(np.array(missing))
            rows = np.where(self._matters & (np.abs(rows) > NEGLIGIBLE_FACTOR), rows, 0)
            self._rows.update(zip(missing, np.ascontiguousarray(rows), strict=True))
        return np.array([self._rows[branch] for branch in branches.tolist()])
