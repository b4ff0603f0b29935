"""Outage factors: the share of a lost branch's flow that moves to each other branch."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from grid.network.cuts import Cuts
from grid.network.shift_factors import Floats, Indices, ShiftFactors, SingularGrid

# Contingencies are worked a few at a time, so that no array is branches × contingencies.
ENTRIES_PER_CHUNK = 250_000
MOST_PER_CHUNK = 256
SINGULAR_OUTAGE = 1e-10


class OutageFactors:
    """Factors for every contingency that applies: one that loses a branch in service and separates no traded buses.

    Each branch that a contingency loses is one *loss*, unless it is the last link to untraded buses, which carries
    nothing. A contingency's losses, of which there may be none, are numbered from `starts[c]` up to `starts[c + 1]`.
    After contingency `c`, with `flow` the flows on the intact grid, branch `b` carries

        flow[b] + Σ factor[b, loss] × flow[lost[loss]]   over the losses of c.
    """

    def __init__(self, *, shift: ShiftFactors, cuts: Cuts, contingencies: Mapping[str, Sequence[int]]) -> None:
        removable = {name: cuts.without_splitting(lost) for name, lost in contingencies.items() if lost}
        applying = {name: branches for name, branches in removable.items() if branches is not None}
        self.names = tuple(applying)
        self.left_out = tuple(name for name in removable if name not in applying)
        sizes = np.array([len(branches) for branches in applying.values()], dtype=np.intp)
        self.starts = np.concatenate([[0], np.cumsum(sizes)])
        self.lost = np.array([branch for branches in applying.values() for branch in branches], dtype=np.intp)
        self.contingency_of = np.repeat(np.arange(len(sizes)), sizes)
        self._shift = shift
        self._transfers = shift.incidence[self.lost].T
        self._gains: dict[int, sparse.csr_array] = {}

    def chunks(self) -> Iterator[tuple[slice, slice, Floats]]:
        """A run of contingencies, their losses, and the factors (branches × those losses), until all are done."""
        size = min(max(32, ENTRIES_PER_CHUNK // max(1, self._shift.incidence.shape[0])), MOST_PER_CHUNK)
        for first in range(0, len(self.names), size):
            contingencies = slice(first, min(first + size, len(self.names)))
            losses = slice(self.starts[first], self.starts[contingencies.stop])
            moved = self._shift.flows(self._transfers[:, losses])
            if first not in self._gains:
                self._gains[first] = self._gain(contingencies, among_lost=moved[self.lost[losses]])
            gain = self._gains[first]
            factors = moved * gain.diagonal() if gain.nnz == gain.shape[0] else moved @ gain
            yield contingencies, losses, self._silence_lost(factors, np.arange(len(factors)), losses)

    def of_branches(self, branches: Indices) -> Floats:
        """The factors of a few different branches, in ascending order, for every loss (branches × losses)."""
        factors = self._shift.of_branches(branches) @ self._scaled_transfers
        return self._silence_lost(factors, branches, slice(0, len(self.lost)))

    def losses_of(self, contingencies: Indices) -> tuple[Indices, Indices]:
        """Every loss of some contingencies: its position in `contingencies`, and its number."""
        return expand_ranges(self.starts[contingencies], self.starts[contingencies + 1])

    @cached_property
    def _scaled_transfers(self) -> sparse.csc_array:
        if not len(self.lost):
            return self._transfers
        if sum(gain.shape[0] for gain in self._gains.values()) < len(self.lost):
            for _ in self.chunks():
                pass
        return self._transfers @ sparse.block_diag(list(self._gains.values()), format="csc")

    def _gain(self, contingencies: slice, *, among_lost: Floats) -> sparse.csr_array:
        """An outage acts as transfers across the lost branches, each just big enough to be all that its branch carries.

        With T the flows that unit transfers put on the lost branches themselves, those are (I − T)⁻¹ × their flows.
        """
        starts = self.starts[contingencies.start : contingencies.stop + 1] - self.starts[contingencies.start]
        sizes = np.diff(starts)
        rows, columns, values = [np.empty(0, np.intp)], [np.empty(0, np.intp)], [np.empty(0)]
        for size in np.unique(sizes[sizes > 0]):
            members = np.flatnonzero(sizes == size)
            losses = starts[members, None] + np.arange(size)
            row, column = np.broadcast_arrays(losses[:, :, None], losses[:, None, :])
            remainder = np.eye(size) - among_lost[row, column]
            if (singular := np.linalg.svd(remainder, compute_uv=False)[:, -1] < SINGULAR_OUTAGE).any():
                name = self.names[contingencies.start + members[singular][0]]
                raise SingularGrid(f"After contingency {name}, the grid")
            rows.append(row.ravel())
            columns.append(column.ravel())
            values.append(np.linalg.inv(remainder).ravel())
        places = np.concatenate(rows), np.concatenate(columns)
        return sparse.csr_array((np.concatenate(values), places), shape=among_lost.shape)

    def _silence_lost(self, factors: Floats, branches: Indices, losses: slice) -> Floats:
        """A lost branch carries nothing: its factor is −1 for its own loss, and 0 for the contingency's others."""
        own = losses.start + np.flatnonzero(np.isin(self.lost[losses], branches, kind="table"))
        rows = np.searchsorted(branches, self.lost[own])
        which, fellows = self.losses_of(self.contingency_of[own])
        factors[rows[which], fellows - losses.start] = 0
        factors[rows, own - losses.start] = -1
        return factors


def expand_ranges(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """Every number in some ranges, beside the position of its range.

    >>> [part.tolist() for part in expand_ranges(np.array([4, 9]), np.array([6, 10]))]
    [[0, 0, 1], [4, 5, 9]]
    """
    sizes = stops - starts
    which = np.repeat(np.arange(len(sizes)), sizes)
    return which, np.arange(len(which)) + (starts - np.cumsum(sizes) + sizes)[which]
