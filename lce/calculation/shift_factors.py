"""Clause 6: each trading period's lossless shift factors, for injections at the hubs."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from grid.formats.vspd_input import HVDC_ENDS
from grid.network.shift_factors import find_islands
from lce.calculation.losses import Floats, Ints, Names
from lce.calculation.schedule import Grid, Hubs
from market.errors import Refusal

NOMINAL_SUSCEPTANCE = 100.0  # clause 6(3)(b) allows any value


class UnknownHub(Refusal):
    """The fault is in the patterns or the hubs, so a caller that knows their file can name it."""


@dataclass(frozen=True)
class HubFactors:
    """The MW on each AC line for 1 MW injected at each hub and taken off at the reference bus."""

    lines: Names
    factors: Floats  # line × hub

    def on(self, branches: Names) -> Floats:
        """The factors of another period's branches. One that this matrix lacks has factor 0."""
        row_of = {line: row for row, line in enumerate(self.lines)}
        padded = np.vstack([self.factors, np.zeros(self.factors.shape[1])])
        return padded[[row_of.get(branch, -1) for branch in branches]]


def hub_injections(grid: Grid, hubs: Hubs) -> Floats:
    """1 MW at each hub, split over its nodes (clause 7(5)) and their buses, as bus × hub."""
    injections = np.zeros((grid.bus_count, len(hubs)))
    for column, (hub, weights) in enumerate(hubs.items()):
        for node, weight in weights.items():
            buses, shares = grid.spread(node)
            if not len(buses):
                detail = "it is neither a node of the grid nor a defined hub"
                raise UnknownHub(f"unknown hub {hub}: {detail if node == hub else f'the grid has no node {node}'}")
            np.add.at(injections[:, column], buses, shares * weight / sum(weights.values()))
    return injections


def hub_shift_factors(grid: Grid, hubs: Hubs) -> HubFactors | None:
    """Clause 6(2), solved for the hubs' columns alone. None if the hubs are not all in one island (clause 6(3)(e))."""
    ac = ~grid.is_hvdc
    bus, link = _replace_hvdc(grid)
    from_bus = np.append(bus[grid.from_bus[ac]], link[:1])
    to_bus = np.append(bus[grid.to_bus[ac]], link[1:])
    susceptance = np.append(grid.susceptance[ac], np.full(len(link) // 2, NOMINAL_SUSCEPTANCE))
    injections = np.zeros((grid.bus_count, len(hubs)))
    np.add.at(injections, bus, hub_injections(grid, hubs))

    island, references = islands(from_bus, to_bus, grid.bus_count)
    if len(set(island[injections.any(axis=1)])) > 1:
        return None
    rows, columns = np.concatenate([from_bus, to_bus] * 2), np.concatenate([from_bus, to_bus, to_bus, from_bus])
    admittance = np.concatenate([susceptance, susceptance, -susceptance, -susceptance])
    angles = solve_angles(rows, columns, admittance, references=references, injections=injections)
    flows = susceptance[:, None] * (angles[from_bus] - angles[to_bus])
    return HubFactors(grid.branches[ac], flows[: ac.sum()])


def _replace_hvdc(grid: Grid) -> tuple[Ints, Ints]:
    """Clause 6(3): each bus's number once each terminal's buses are one, and the two ends of the nominal AC line."""
    bus = np.arange(grid.bus_count)
    terminals = [grid.spread(node)[0] for node in HVDC_ENDS]
    if not all(map(len, terminals)):
        if grid.is_hvdc.any():
            raise Refusal(f"the grid has HVDC links, so it needs their terminal nodes, {' and '.join(HVDC_ENDS)}")
        return bus, bus[:0]
    for buses in terminals:
        bus[buses] = buses[0]
    return bus, bus[[buses[0] for buses in terminals]]


def islands(from_bus: Ints, to_bus: Ints, bus_count: int) -> tuple[Ints, Ints]:
    """Each bus's island, and each island's reference bus (clause 6(1))."""
    island = find_islands(bus_count=bus_count, from_bus=from_bus.astype(np.intp), to_bus=to_bus.astype(np.intp))
    return island, np.unique(island, return_index=True)[1]


def solve_angles(rows: Ints, columns: Ints, admittance: Floats, *, references: Ints, injections: Floats) -> Floats:
    """Bus angles for each column of injections, from the entries of the nodal admittance matrix."""
    free = np.ones(len(injections), dtype=bool)
    free[references] = False
    kept = free[rows] & free[columns]
    # A 1 on the diagonal and no injection hold each reference angle at zero.
    entries = np.append(admittance[kept], np.ones(len(references)))
    places = np.append(rows[kept], references), np.append(columns[kept], references)
    matrix = csc_array((entries, places), shape=(len(free), len(free)))
    try:
        # A grid's factors are so sparse that SuperLU's blocking only costs time.
        return splu(matrix, permc_spec="MMD_AT_PLUS_A", relax=1, panel_size=1).solve(injections * free[:, None])
    except RuntimeError as error:
        raise Refusal("the grid's susceptances cancel out, so it has no shift factors") from error
