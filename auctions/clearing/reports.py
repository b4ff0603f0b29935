"""Tables for people: the capacity on offer for each path, and the flow on every element in every contingency."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from auctions.clearing.case import Case
from auctions.clearing.layout import Layout, Rights
from auctions.clearing.limits import room_left
from auctions.clearing.portfolio import Portfolio
from auctions.clearing.prices import NEGLIGIBLE_USE
from auctions.clearing.submarket import TOLERANCE_MW
from auctions.clearing.validation import checked_layout
from grid.network.shift_factors import Floats
from grid.network.topology import Topology
from market.errors import Refusal
from market.money import LOTS_PER_MW, Lots


class PathCapacity(NamedTuple):
    """`lots` is None if nothing limits the path. Otherwise `element` does, after `contingency` if that is not empty."""

    block: str
    source: str
    sink: str
    lots: Lots | None
    element: str
    contingency: str


class ElementFlow(NamedTuple):
    """Without options, `forward_mw` is the plain flow and `reverse_mw` its negative. No limit is an infinite one."""

    contingency: str
    element: str
    forward_mw: float
    reverse_mw: float
    limit_mw: float
    reverse_limit_mw: float


def path_capacities(case: Case, *, points: Sequence[str] | None = None) -> list[PathCapacity]:
    """The most of each path that could be sold in each block if nothing else were, given the holdings.

    It is the same for obligations and options. `points` are the hubs unless given; paths that are not connected are
    left out. The case's bids play no part, except that the buses they name count as traded.
    """
    layout = checked_layout(case)
    names = sorted(case.network.hubs if points is None else points)
    if unknown := [name for name in names if name not in layout.point_index]:
        raise Refusal(f"{unknown[0]} is not traded in this auction.")
    paths = [(source, sink) for source in names for sink in names if source != sink]
    if not paths:
        return []
    source, sink = np.array([[layout.point_index[end] for end in path] for path in paths]).T
    capacities = []
    for block, topology in enumerate(layout.topologies):
        held = _portfolio(layout, block, layout.holdings, layout.holdings.mw)
        most_mw, limited_by = np.full(len(paths), np.inf), [("", "")] * len(paths)
        for contingency, factors, limit_mw in _states(topology, *layout.ratings_mw(block)):
            if not len(loaded := np.flatnonzero(np.abs(factors).max(axis=1) > NEGLIGIBLE_USE)):
                continue
            factors = factors[loaded]
            room_mw = room_left(limit_mw=limit_mw[:, loaded], held_mw=held.loading(factors).both_ways)
            use = factors.T[source] - factors.T[sink]
            allowed_mw = np.where(use > 0, *room_mw) / np.maximum(np.abs(use), NEGLIGIBLE_USE)
            allowed_mw[np.abs(use) <= NEGLIGIBLE_USE] = np.inf
            for path in np.flatnonzero(allowed_mw.min(axis=1) < most_mw - 1e-9):
                row = allowed_mw[path].argmin()
                most_mw[path], limited_by[path] = allowed_mw[path, row], (topology.elements[loaded[row]], contingency)
        for path in np.flatnonzero(topology.connected(source, sink)):
            lots = int((most_mw[path] + TOLERANCE_MW) * LOTS_PER_MW) if np.isfinite(most_mw[path]) else None
            capacities.append(PathCapacity(layout.blocks[block].name, *paths[path], lots, *limited_by[path]))
    return capacities


def element_flows(case: Case, *, block: str, bid_mw: Sequence[float]) -> Iterator[ElementFlow]:
    """The loading from holdings and `bid_mw` (one figure for each bid), on the intact grid and in each contingency."""
    layout = checked_layout(case)
    if (number := layout.block_index.get(block)) is None:
        raise Refusal(f"{block} is not a block of this auction.")
    topology = layout.topologies[number]
    mw = np.concatenate([layout.holdings.mw, bid_mw])
    everything = _portfolio(layout, number, Rights.join([layout.holdings, layout.bids]), mw)
    for contingency, factors, limit_mw in _states(topology, *layout.ratings_mw(number)):
        figures = np.vstack([everything.loading(factors).both_ways.round(6) + 0.0, limit_mw]).T.tolist()
        for element, numbers in zip(topology.elements, figures, strict=False):
            yield ElementFlow(contingency, element, *numbers)


def _portfolio(layout: Layout, block: int, rights: Rights, mw: Floats) -> Portfolio:
    live_mw = rights.sign * mw * layout.covers[rights.term, block]
    return Portfolio(rights, mw=live_mw, point_count=len(layout.point_index))


def _states(topology: Topology, normal_mw: Floats, emergency_mw: Floats) -> Iterator[tuple[str, Floats, Floats]]:
    """The intact grid and each contingency: its name, its shift factors and its limits."""
    yield "", topology.factors, normal_mw
    outages, intact = topology.outages, topology.factors[: len(topology.branches)]
    for contingencies, losses, moved in outages.chunks():
        for number in range(contingencies.start, contingencies.stop):
            own = np.arange(outages.starts[number], outages.starts[number + 1])
            yield outages.names[number], intact + moved[:, own - losses.start] @ intact[outages.lost[own]], emergency_mw
