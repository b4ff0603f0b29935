"""Every limit of every block, on the intact grid and after each contingency, against several sets of awards."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from auctions.clearing.layout import Layout, Rights
from auctions.clearing.result import Direction
from grid.network.shift_factors import Floats, Indices
from grid.network.topology import Topology

ENTRIES_PER_CHUNK = 100_000


class Overload(NamedTuple):
    mw: float
    block: str = ""
    element: str = ""
    contingency: str = ""
    direction: Direction = Direction.FORWARD


class Flows(NamedTuple):
    """`loading` is 2 × limits, forward first. `firm` is the obligations' flow, and `optional` Σ |MW × s| of options."""

    loading: Floats
    firm: Floats
    optional: Floats


class Position:
    """Some MW of some rights, in one block."""

    def __init__(self, layout: Layout, *, block: int, rights: Rights, mw: Floats) -> None:
        live = layout.covers[rights.term, block] & (mw != 0)
        size = len(layout.point_index)
        obligations, options = (
            sparse.csr_array((rights.sign[kind] * mw[kind], (rights.source[kind], rights.sink[kind])), (size, size))
            for kind in (live & ~rights.option, live & rights.option)
        )
        self._net_mw = obligations.sum(axis=1) - obligations.sum(axis=0)
        self._options = options.tocoo()

    def flows(self, factors: Floats) -> Flows:
        options, firm = self._options, factors @ self._net_mw
        sums = np.zeros((2, 2, len(factors)))
        weights = np.array([options.data, np.abs(options.data)])
        size = max(16, ENTRIES_PER_CHUNK // max(1, options.nnz))
        for start in range(0, len(factors), size):
            by_point = factors[start : start + size].T.copy()
            each = by_point[options.row] - by_point[options.col]
            sums[0, :, start : start + size] = weights @ np.maximum(each, 0)
            sums[1, :, start : start + size] = -weights @ np.minimum(each, 0)
        return Flows(np.array([firm, -firm]) + sums[:, 0], firm, sums[0, 1] + sums[1, 1])


def worst_overloads(
    layout: Layout, awards: Sequence[Floats], *, over_mw: float, tick: Callable[[], None]
) -> list[Overload | None]:
    """For each set of MW by bid, the limit that it passes by most, if it passes any by more than `over_mw`."""
    worst = [Overload(over_mw)] * len(awards)
    for topology in dict.fromkeys(layout.topologies):
        blocks = [block for block, own in enumerate(layout.topologies) if own is topology]
        trials = [(index, _Trial(layout, block, mw)) for block in blocks for index, mw in enumerate(awards)]
        for index, trial in trials:
            worst[index] = max(worst[index], trial.intact())
        for contingencies, losses, moved in topology.outages.chunks():
            tick()
            chunk = _Chunk(topology, contingencies, losses, moved)
            for index, trial in trials:
                worst[index] = max([worst[index], *trial.after(chunk, over_mw=worst[index].mw)])
    return [overload if overload.mw > over_mw else None for overload in worst]


class _Chunk:
    """The outage factors of a run of contingencies."""

    def __init__(self, topology: Topology, contingencies: slice, losses: slice, moved: Floats) -> None:
        self.names = topology.outages.names[contingencies]
        self.lost = topology.outages.lost[losses]
        self.starts = topology.outages.starts[contingencies.start : contingencies.stop + 1] - losses.start
        self.moved, self.sizes = moved, np.abs(moved)
        self._intact = topology.factors

    def summed(self, by_loss: Floats) -> Floats:
        return by_loss if len(self.lost) == len(self.names) else np.add.reduceat(by_loss, self.starts[:-1], axis=1)

    def factors(self, branch: Indices, contingency: Indices) -> Floats:
        factors = self._intact[branch]
        counts = np.diff(self.starts)[contingency]
        for nth in range(counts.max()):
            rows = np.flatnonzero(counts > nth)
            loss = self.starts[contingency[rows]] + nth
            factors[rows] += self.moved[branch[rows], loss, None] * self._intact[self.lost[loss]]
        return factors


class _Trial:
    """One set of awards in one block."""

    def __init__(self, layout: Layout, block: int, mw: Floats) -> None:
        self._name, self._topology = layout.blocks[block].name, layout.topologies[block]
        self._normal_mw, self._emergency_mw = layout.ratings_mw(block)
        self._held = Position(layout, block=block, rights=layout.holdings, mw=layout.holdings.mw)
        self._new = Position(layout, block=block, rights=layout.bids, mw=mw)
        self._held_flows, self._new_flows = (p.flows(self._topology.factors) for p in (self._held, self._new))
        self._total_flows = Flows(*(held + new for held, new in zip(self._held_flows, self._new_flows, strict=True)))

    def intact(self) -> Overload:
        excess = self._new_flows.loading - np.maximum(self._normal_mw - self._held_flows.loading, 0)
        if not excess.size:
            return Overload(0)
        reverse, element = np.unravel_index(excess.argmax(), excess.shape)
        return self._overload(excess.max(), int(element), "", int(reverse))

    def after(self, chunk: _Chunk, *, over_mw: float) -> Iterator[Overload]:
        """Since |max(0, a + b) − max(0, a)| ≤ |b|, a contingency adds at most |factor| × the options' flows on each
        lost branch, beside the exact change in the obligations' flow. Only what that bound leaves is worked out."""
        total, new = self._total_flows, self._new_flows
        spare = self._emergency_mw + over_mw - total.loading[:, : len(chunk.moved)]
        movable = np.abs(total.firm[chunk.lost]) + total.optional[chunk.lost]
        rows = np.flatnonzero(chunk.sizes @ movable > spare.min(axis=0))
        moved, sizes = chunk.moved[rows], chunk.sizes[rows]

        def may_rise_by(flows: Flows, allowed: Floats) -> Floats:
            firm, optional = (
                chunk.summed(moved * flows.firm[chunk.lost]),
                chunk.summed(sizes * flows.optional[chunk.lost]),
            )
            return np.array([optional + firm, optional - firm]) > allowed[:, rows, None]

        row, contingency = np.nonzero((may_rise_by(total, spare) & may_rise_by(new, over_mw - new.loading)).any(axis=0))
        size = max(1, 10 * ENTRIES_PER_CHUNK // max(1, len(self._topology.points)))
        for start in range(0, len(row), size):
            branch, after = rows[row[start : start + size]], contingency[start : start + size]
            factors = chunk.factors(branch, after)
            room = np.maximum(self._emergency_mw[:, branch] - self._held.flows(factors).loading, 0)
            excess = self._new.flows(factors).loading - room
            reverse, pair = np.unravel_index(excess.argmax(), excess.shape)
            yield self._overload(excess.max(), branch[pair], chunk.names[after[pair]], int(reverse))

    def _overload(self, mw: float, element: int, contingency: str, reverse: int) -> Overload:
        direction = Direction.REVERSE if reverse else Direction.FORWARD
        return Overload(float(mw), self._name, self._topology.elements[element], contingency, direction)
