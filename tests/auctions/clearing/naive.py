"""The auction written out in full, sharing no arithmetic with the kernel: every contingency's grid is built afresh."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog


def islands(buses, branches):
    island = {bus: {bus} for bus in buses}
    for branch in branches:
        joined = island[branch.from_bus] | island[branch.to_bus]
        island.update(dict.fromkeys(joined, joined))
    return island


def shift_factors(network, branches, points):
    """The flow on each branch, by name, for 1 MW at each point."""
    buses = network.buses
    incidence = np.array([[(bus == b.from_bus) - (bus == b.to_bus) for bus in buses] for b in branches], dtype=float)
    incidence = incidence.reshape(-1, len(buses))
    flow_per_angle = incidence / np.array([b.reactance for b in branches]).reshape(-1, 1)
    weights = np.array([[network.hubs.get(p, {p: 1}).get(bus, 0) for p in points] for bus in buses], dtype=float)
    flows = flow_per_angle @ np.linalg.pinv(incidence.T @ flow_per_angle, rcond=1e-11) @ (weights / weights.sum(axis=0))
    return {branch.name: flow for branch, flow in zip(branches, flows, strict=True)}


def states(network, points, out=()):
    """(contingency, {element: (factors, forward limit, reverse limit)}), with None for one that is left out."""
    in_service = [branch for branch in network.branches if branch.name not in out]
    traded = {bus for point in points for bus in network.hubs.get(point, [point])}
    intact, before = shift_factors(network, in_service, points), islands(network.buses, in_service)
    limits = {b.name: (intact[b.name], b.limit_mw, b.reverse_limit_mw) for b in in_service}
    for group in network.group_limits:
        flows = [weight * intact[name] for name, weight in group.weights.items() if name in intact]
        limits[group.name] = sum(flows, np.zeros(len(points))), group.limit_mw, np.inf
    yield "", limits
    for name, lost in network.lost_branches.items():
        left = [branch for branch in in_service if branch.name not in lost]
        after = islands(network.buses, left)
        if any(before[bus] & traded != after[bus] & traded for bus in traded):
            yield name, None
        elif len(left) < len(in_service):
            factors = shift_factors(network, left, points)
            yield name, {b.name: (factors[b.name], b.emergency_mw, b.reverse_emergency_mw) for b in left}


@dataclass
class FullLp:
    """Maximise worth · mw, with use · mw ≤ room and 0 ≤ mw ≤ asked."""

    worth: np.ndarray
    asked: np.ndarray
    use: np.ndarray
    room: np.ndarray
    left_out: set

    def optimum(self):
        answer = linprog(-self.worth, A_ub=self.use, b_ub=self.room, bounds=np.c_[0 * self.asked, self.asked])
        assert answer.success
        return -answer.fun

    def least_revenue(self):
        """The least Σ shadow price × room among all prices whose bound is the optimum."""
        covers_each_bid = np.hstack([-self.use.T, -np.eye(len(self.asked))])
        proves_optimum = np.r_[self.room, self.asked]
        answer = linprog(
            np.r_[self.room, 0 * self.asked],
            A_ub=np.vstack([covers_each_bid, proves_optimum]),
            b_ub=np.r_[-self.worth, self.optimum() + 1e-7],
        )
        assert answer.success
        return answer.fun


def full_lp(case):
    hours = {block.name: block.hours for block in case.blocks}
    sign = np.array([-1 if bid.side == "sell" else 1 for bid in case.bids])
    held_mw = np.array([holding.lots / 10 for holding in case.holdings])
    use, room, left_out = [np.zeros(len(sign))], [0], set()
    for block in case.blocks:
        for contingency, limits in states(case.network, case.points, case.outages.get(block.name, ())):
            if limits is None:
                left_out.add((block.name, contingency))
            for factors, forward_mw, reverse_mw in (limits or {}).values():
                for way, limit_mw in (1, forward_mw), (-1, reverse_mw):
                    if np.isfinite(limit_mw):
                        use.append(sign * _uses(case, case.bids, block, way * factors))
                        held = _uses(case, case.holdings, block, way * factors) @ held_mw
                        room.append(max(block.capacity_share * limit_mw - held, 0))
    worth = sign * [bid.price * sum(hours[name] for name in case.term_blocks[bid.term]) for bid in case.bids]
    return FullLp(worth, np.array([bid.lots / 10 for bid in case.bids]), np.array(use), np.array(room), left_out)


def _uses(case, rights, block, factors):
    at = dict(zip(case.points, factors.tolist(), strict=True))
    uses = []
    for right in rights:
        flow = (at[right.source] - at[right.sink]) * (block.name in case.term_blocks[right.term])
        uses.append(0 if abs(flow) < 1e-10 or (right.hedge_type == "option" and flow < 0) else flow)
    return np.array(uses)
