"""A lossy DC dispatch as one LP over every loss block. It shares no arithmetic with the code that it checks."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from tests.lce.cases import make_grid, make_schedule


class Flows:
    """The variables are the MW on each block of each line in each direction, then the bus angles, then `extra` more."""

    def __init__(self, lines, *, extra):
        self.grid = grid = make_grid(*lines)
        blocks = [
            (k, way, mw, factor)
            for k, line in enumerate(lines)
            for way in ([1] if line.hvdc else [1, -1])
            for mw, factor in line.blocks or [(None, 0)]
        ]
        self.blocks = blocks
        self.count = len(blocks) + grid.bus_count + extra
        self.flow, self.loss = np.zeros((2, len(lines), self.count))
        self.inflow = np.zeros((grid.bus_count, self.count))
        for column, (k, way, _, factor) in enumerate(blocks):
            sender, receiver = (grid.from_bus[k], grid.to_bus[k])[::way]
            self.flow[k, column], self.loss[k, column] = way, factor
            self.inflow[[sender, receiver], column] = -1, 1 - factor
        self.kirchhoff = self.flow.copy()
        for k, line in enumerate(lines):
            self.kirchhoff[k, len(blocks) + grid.from_bus[k]] -= 1 / line.reactance
            self.kirchhoff[k, len(blocks) + grid.to_bus[k]] += 1 / line.reactance
        self.kirchhoff = self.kirchhoff[~grid.is_hvdc]
        self.bounds = [(0, mw) for _, _, mw, _ in blocks] + [(None, None)] * grid.bus_count

    def solve(self, *, cost, at_buses, bounds, load_mw=0, rows=(), limits=(), integrality=None):
        """The first extra variables are injections at `at_buses`."""
        inflow = self.inflow.copy()
        inflow[at_buses, self.count - len(cost) + np.arange(len(at_buses))] = 1
        return linprog(
            np.append(np.zeros(self.count - len(cost)), cost),
            A_ub=np.vstack([self.flow, -self.flow, *rows]),
            b_ub=[*self.grid.capacity_mw.ravel(), *limits],
            A_eq=np.vstack([inflow, self.kirchhoff]),
            b_eq=np.append(load_mw + np.zeros(len(inflow)), np.zeros(len(self.kirchhoff))),
            bounds=self.bounds + bounds,
            integrality=integrality,
        )


def furthest_exactly(lines, *, at_buses, direction):
    """The greatest `direction` · injections. A binary for each block keeps flows on their curves, and going one way."""
    count = len(Flows(lines, extra=0).blocks)
    flows = Flows(lines, extra=len(at_buses) + count)
    unit, rows, firsts = np.eye(flows.count), [], {}
    for index, (line, way, mw, _) in enumerate(flows.blocks):
        used, before = unit[index - count], flows.blocks[index - 1]
        rows.append(unit[index] - mw * used)
        if before[:2] == (line, way):
            rows.append(before[2] * used - unit[index - 1])
        else:
            firsts[line] = firsts.get(line, 0) + used
    limits = [0] * len(rows) + [1] * len(firsts)
    best = flows.solve(
        cost=np.append(-direction, np.zeros(count)),
        at_buses=at_buses,
        bounds=[(None, None)] * len(at_buses) + [(0, 1)] * count,
        rows=[*rows, *firsts.values()],
        limits=limits,
        integrality=np.arange(flows.count) >= flows.count - count,
    )
    return -best.fun


def dispatch(lines, *, offers, load_mw, constraint):
    """The schedule, and the rental: what loads pay less what generators get. `constraint` is (limit, terms)."""
    flows, (limit_mw, terms) = Flows(lines, extra=len(offers)), constraint
    names, buses = list(flows.grid.branches), list(flows.grid.nodes)
    row = sum(a * flows.flow[names.index(k)] + b * flows.loss[names.index(k)] for k, (a, b) in terms.items())
    bounds = [(0, None)] * len(buses)
    best = flows.solve(
        cost=offers, at_buses=range(len(buses)), bounds=bounds, load_mw=load_mw, rows=[row], limits=[limit_mw]
    )
    price, duals = best.eqlin.marginals[: len(buses)], -best.ineqlin.marginals
    schedule = make_schedule(
        make_grid(*lines, constraints=[("Mixed", -1, limit_mw, terms, {"shadow_price": duals[-1]})]),
        flows=dict(zip(names, flows.flow @ best.x, strict=True)),
        prices=dict(zip(buses, price, strict=True)),
        shadow=dict(zip(names, duals[:-1].reshape(2, -1).sum(axis=0), strict=True)),
    )
    return replace(schedule, loss_mw=flows.loss @ best.x), price @ (load_mw - best.x[-len(buses) :])
