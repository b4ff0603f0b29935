"""Lossless shift factors of one topology, from one sparse factorisation. Buses and branches are array positions."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from market.errors import Refusal

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

# A pivot this far below its bus's own susceptances is rounding error left by reactances that cancel.
SINGULAR_PIVOT = 1e-12
# SuperLU is fastest while its right-hand sides stay in the processor's cache.
COLUMNS_PER_SOLVE = 16


class SingularGrid(Refusal):
    """The flows have no single solution."""

    def __init__(self, where: str = "The grid") -> None:
        super().__init__(
            f"{where} has no single solution for its flows: positive and negative reactances cancel around a loop. "
            "Check the branches with negative reactance."
        )


def find_islands(*, bus_count: int, from_bus: Indices, to_bus: Indices) -> Indices:
    """The number of each bus's island.

    >>> find_islands(bus_count=4, from_bus=np.array([0, 2]), to_bus=np.array([1, 3])).tolist()
    [0, 0, 1, 1]
    """
    links = sparse.coo_array((np.ones(len(from_bus)), (from_bus, to_bus)), shape=(bus_count, bus_count))
    return connected_components(links, directed=False)[1].astype(np.intp)


class ShiftFactors:
    """Turns injections into flows. The lowest-numbered bus of each island is its reference, and takes any imbalance.

    A third of a transfer goes the long way round a triangle of equal lines:

    >>> triangle = ShiftFactors(
    ...     bus_count=3, from_bus=np.array([0, 1, 0]), to_bus=np.array([1, 2, 2]), susceptance=np.ones(3)
    ... )
    >>> triangle.flows(np.array([[30.0], [0.0], [-30.0]])).round(6).ravel().tolist()
    [10.0, 10.0, 20.0]
    """

    def __init__(self, *, bus_count: int, from_bus: Indices, to_bus: Indices, susceptance: Floats) -> None:
        self.island = find_islands(bus_count=bus_count, from_bus=from_bus, to_bus=to_bus)
        self.references = np.unique(self.island, return_index=True)[1]
        count = len(from_bus)
        self.incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], count), (np.tile(np.arange(count), 2), np.concatenate([from_bus, to_bus]))),
            shape=(count, bus_count),
        )
        # A reference's angle is zero: its column is cleared, and a 1 on the diagonal keeps the matrix square.
        is_reference = np.zeros(bus_count)
        is_reference[self.references] = 1
        grounded = self.incidence @ sparse.diags_array(1 - is_reference)
        self._flow_per_angle = sparse.csr_array(sparse.diags_array(susceptance) @ grounded)
        admittance = sparse.csc_array(grounded.T @ self._flow_per_angle + sparse.diags_array(is_reference))
        try:
            self._factors = splu(
                admittance, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True}
            )
        except RuntimeError as error:
            raise SingularGrid from error
        pivots = np.abs(self._factors.U.diagonal())[self._factors.perm_c]
        if (pivots < SINGULAR_PIVOT * abs(self._flow_per_angle).sum(axis=0)).any():
            raise SingularGrid

    def flows(self, injections: Floats | sparse.sparray) -> Floats:
        """Forward flows (branches × cases) from injections (buses × cases)."""
        return self._flow_per_angle @ self._solve(injections)

    def of_branches(self, branches: Indices) -> Floats:
        """The flow on a few branches for 1 MW injected at each bus (branches × buses)."""
        return self._solve(self._flow_per_angle[branches].T).T

    def _solve(self, right_sides: Floats | sparse.sparray) -> Floats:
        dense = right_sides if isinstance(right_sides, np.ndarray) else right_sides.toarray(order="F")
        angles = np.empty(dense.shape)
        for start in range(0, dense.shape[1], COLUMNS_PER_SOLVE):
            columns = slice(start, start + COLUMNS_PER_SOLVE)
            angles[:, columns] = self._factors.solve(dense[:, columns])
        return angles
