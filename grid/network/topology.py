"""A named network with some branches out of service, as arrays. Everything is in order of name."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from grid.network.cuts import Cuts
from grid.network.model import NO_LIMIT, Network
from grid.network.outage_factors import OutageFactors
from grid.network.shift_factors import Flags, Floats, Indices, ShiftFactors, find_islands

# Shift factors below this are rounding error.
NEGLIGIBLE_FACTOR = 1e-11


class Topology:
    """The *elements* are the branches in service, then the group limits. The *points* are the traded hubs and buses.

    `normal_mw` is 2 × elements and `emergency_mw` is 2 × branches, forward first. The flow on element `e` from 1 MW
    between two connected points is `factors[e, source] − factors[e, sink]`.
    """

    def __init__(self, network: Network, *, points: Sequence[str], out_of_service: Collection[str] = ()) -> None:
        self.network = network
        self.points = tuple(points)
        self.branches = sorted((b for b in network.branches if b.name not in out_of_service), key=lambda b: b.name)
        self._groups = sorted(network.group_limits, key=lambda group: group.name)
        self.elements = tuple([b.name for b in self.branches] + [group.name for group in self._groups])
        self.element_index = {name: index for index, name in enumerate(self.elements)}
        normal = [(b.limit_mw, b.reverse_limit_mw) for b in self.branches]
        normal += [(group.limit_mw, NO_LIMIT) for group in self._groups]
        emergency = [(b.emergency_mw, b.reverse_emergency_mw) for b in self.branches]
        self.normal_mw = np.array(normal, dtype=float).reshape(-1, 2).T
        self.emergency_mw = np.array(emergency, dtype=float).reshape(-1, 2).T

        bus_index = {bus: index for index, bus in enumerate(network.buses)}
        self._ends = [(bus_index[b.from_bus], bus_index[b.to_bus]) for b in self.branches]
        self._from_bus, self._to_bus = np.array(self._ends, dtype=np.intp).reshape(-1, 2).T
        shares = [
            (share, bus_index[bus], column)
            for column, point in enumerate(self.points)
            for bus, share in network.spread(point).items()
        ]
        self._spread = _sparse(shares, shape=(len(bus_index), len(self.points)))

    @cached_property
    def shift(self) -> ShiftFactors:
        return ShiftFactors(
            bus_count=len(self.network.buses),
            from_bus=self._from_bus,
            to_bus=self._to_bus,
            susceptance=np.array([1 / branch.reactance for branch in self.branches]),
        )

    @cached_property
    def factors(self) -> Floats:
        """Elements × points, on the intact grid."""
        on_branches = self.shift.flows(self._spread)
        weights = [
            (weight, row, self.element_index[branch])
            for row, group in enumerate(self._groups)
            for branch, weight in sorted(group.weights.items())
            if branch in self.element_index
        ]
        on_groups = _sparse(weights, shape=(len(self._groups), len(self.branches))) @ on_branches
        factors = np.vstack([on_branches, on_groups])
        # Only differences between connected points matter. Measuring each from the first point of its kind makes
        # every factor zero on an element that no trade can load.
        factors -= factors[:, self._first_connected]
        factors[np.abs(factors) < NEGLIGIBLE_FACTOR] = 0
        return factors

    @cached_property
    def loadable(self) -> Flags:
        """Whether any trade loads each element, on the intact grid."""
        return np.count_nonzero(self.factors, axis=1) > 0

    @cached_property
    def outages(self) -> OutageFactors:
        traded = np.unique(self._spread.nonzero()[0]).tolist()
        index = self.element_index
        return OutageFactors(
            shift=self.shift,
            cuts=Cuts(bus_count=len(self.network.buses), ends=self._ends, traded=traded),
            contingencies={
                name: sorted({index[branch] for branch in lost if branch in index})
                for name, lost in sorted(self.network.lost_branches.items())
            },
        )

    def connected(self, source: Indices, sink: Indices) -> Flags:
        """Whether power can go from each source to its sink: both ends put the same share in every island."""
        return self._first_connected[source] == self._first_connected[sink]

    def factors_after(self, branches: Indices, contingencies: Indices) -> Floats:
        """For pairs of a branch and a contingency's number, the branch's factors after it (pairs × points)."""
        distinct, row = np.unique(branches, return_inverse=True)
        pair, loss = self.outages.losses_of(contingencies)
        moved = self.outages.of_branches(distinct)[row[pair], loss]
        shape = len(branches), len(self.elements)
        return self.factors[branches] + sparse.csr_array((moved, (pair, self.outages.lost[loss])), shape) @ self.factors

    @cached_property
    def _first_connected(self) -> Indices:
        """For each point, the first that it is connected to."""
        island = find_islands(bus_count=len(self.network.buses), from_bus=self._from_bus, to_bus=self._to_bus)
        spread = self._spread.tocoo()
        used, row = np.unique(island[spread.row], return_inverse=True)
        shares = np.zeros((len(self.points), len(used)))
        np.add.at(shares, (spread.col, row), spread.data)
        first: dict[bytes, int] = {}
        return np.array([first.setdefault(s.tobytes(), point) for point, s in enumerate(shares.round(9))], np.intp)


def _sparse(entries: Sequence[tuple[float, int, int]], *, shape: tuple[int, int]) -> sparse.csr_array:
    values, rows, columns = np.array(entries, dtype=float).reshape(-1, 3).T
    return sparse.csr_array((values, (rows.astype(np.intp), columns.astype(np.intp))), shape=shape)
