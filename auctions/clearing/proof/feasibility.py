"""Every limit of every block, on the intact grid and after each contingency, against several sets of awards."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from auctions.clearing.layout import Layout, Rights
from auctions.clearing.result import Direction
from grid.network.shift_factors import Flags, Floats, Indices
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
        size, signed_mw = len(layout.point_index), rights.sign * mw
        firm, options = np.flatnonzero(live & ~rights.option), np.flatnonzero(live & rights.option)
        sent, received = (np.bincount(end[firm], signed_mw[firm], size) for end in (rights.source, rights.sink))
        self._net_mw = sent - received
        paths, path_of = np.unique(rights.sink[options] * size + rights.source[options], return_inverse=True)
        self._sink, self._source = np.divmod(paths, max(1, size))
        self._option_mw = np.bincount(path_of, signed_mw[options])

    def flows(self, factors: Floats) -> Flows:
        firm, sums = factors @ self._net_mw, np.zeros((2, 2, len(factors)))
        weights = np.array([self._option_mw, np.abs(self._option_mw)])
        size = max(16, ENTRIES_PER_CHUNK // max(1, len(self._source)))
        for start in range(0, len(factors), size):
            by_point = factors[start : start + size].T.copy()
            each = by_point[self._source] - by_point[self._sink]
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
        counts = np.diff(self.starts)
        # For each loss: which contingency it is part of, and how many losses that has.
        self.part_of, self.fellows = np.repeat(np.eye(len(counts)), counts, axis=0), np.repeat(counts, counts)
        self._intact = topology.factors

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
        # Awards overload a limit only if they add to its loading, and the total is then over the rating.
        under_rating = self._emergency_mw + over_mw - total.loading[:, : len(chunk.moved)]
        under_nothing = over_mw - new.loading[:, : len(chunk.moved)]
        spare = np.maximum(under_rating, under_nothing).min(axis=0)
        movable = np.maximum(*(np.abs(flows.firm[chunk.lost]) + flows.optional[chunk.lost] for flows in (total, new)))
        rows = np.flatnonzero(chunk.sizes @ movable > spare)
        rows = rows[(chunk.sizes[rows] * (movable * chunk.fellows)).max(axis=1, initial=0) > spare[rows]]
        if not len(rows):
            return
        moved, sizes = chunk.moved[rows], chunk.sizes[rows]

        def may_rise_by(flows: Flows, allowed: Floats) -> Flags:
            firm = (moved * flows.firm[chunk.lost]) @ chunk.part_of
            optional = (sizes * flows.optional[chunk.lost]) @ chunk.part_of
            return np.array([optional + firm, optional - firm]) > allowed[:, rows, None]

        row, contingency = np.nonzero((may_rise_by(total, under_rating) & may_rise_by(new, under_nothing)).any(axis=0))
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
