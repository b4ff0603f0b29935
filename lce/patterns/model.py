"""The normal grid as a linear function of a few controls: each hub's injection, and each HVDC link's flow.

While every branch stays on one loss block, its loss is a straight line in its flow, and so all flows are linear in the
controls. An LP over a dozen controls then replaces one over ten thousand loss blocks.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array

from grid.formats.vspd_input import AT_LEAST, AT_MOST
from lce.calculation.losses import FORWARD, REVERSE, Floats
from lce.calculation.schedule import Constraint, Grid, Hubs
from lce.calculation.shift_factors import hub_injections, islands, solve_angles
from market.errors import Refusal

NEGLIGIBLE = 1e-7


@dataclass(frozen=True)
class Linear:
    """Each array has a column for each control, then a constant: multiply it by [*controls, 1]."""

    flow_mw: Floats  # a row for each branch
    loss_mw: Floats
    imbalance_mw: Floats  # a row for each AC island; it must be 0


class GridModel:
    def __init__(self, grid: Grid, hubs: Hubs) -> None:
        self.grid, self.hub_count = grid, len(hubs)
        self.lines, self.links = np.flatnonzero(~grid.is_hvdc), np.flatnonzero(grid.is_hvdc)
        self.control_count = self.hub_count + len(self.links)
        # A limit that an idle grid breaks, such as a least HVDC flow, belongs to one dispatch and not to the grid.
        self.constraints = [constraint for constraint in grid.constraints if _allows_no_flow(constraint)]
        self.left_out = [constraint.name for constraint in grid.constraints if not _allows_no_flow(constraint)]
        self._injections = hub_injections(grid, hubs)

        whole, _ = islands(grid.from_bus, grid.to_bus, grid.bus_count)
        if len(set(whole[self._injections.any(axis=1)])) > 1:
            raise Refusal("The hubs are not all connected in this grid, so it cannot be the normal grid configuration.")
        self.island, self._references = islands(grid.from_bus[self.lines], grid.to_bus[self.lines], grid.bus_count)
        self._weights = np.zeros((2, len(self.constraints), len(grid.branches)))
        for row, constraint in enumerate(self.constraints):
            self._weights[:, row, constraint.branches] = constraint.flow_weights, constraint.loss_weights
        self.lossless = self._linear(
            slope=np.zeros(len(grid.branches)), offset_mw=np.zeros(len(grid.branches)), to_end=True
        )

    @cached_property
    def transfer_factors(self) -> Floats:
        """Lossless branch × hub flows, with the HVDC links sharing whatever passes between the islands."""
        flow_mw, imbalance_mw = self.lossless.flow_mw[:, :-1], self.lossless.imbalance_mw[:, :-1]
        hubs, links = slice(self.hub_count), slice(self.hub_count, None)
        link_mw = -np.linalg.pinv(imbalance_mw[:, links], rcond=1e-6) @ imbalance_mw[:, hubs]
        return flow_mw[:, hubs] + flow_mw[:, links] @ link_mw

    def around(self, flow_mw: Floats) -> Linear:
        """Exact for as long as each branch stays on the loss block that it is on at `flow_mw`."""
        flow_mw = np.where(self.grid.is_hvdc, np.abs(flow_mw), flow_mw)
        blocks, forward = self.grid.losses.along(flow_mw), flow_mw >= 0
        slope = blocks.marginal_factor(np.abs(flow_mw)) * np.where(forward, 1, -1)
        return self._linear(slope=slope, offset_mw=blocks.loss_mw(np.abs(flow_mw)) - slope * flow_mw, to_end=forward)

    def _linear(self, *, slope: Floats, offset_mw: Floats, to_end: np.ndarray | bool) -> Linear:
        """Each branch loses `offset_mw + slope × flow` at its receiving end, as in the pricing model."""
        grid, lines, links = self.grid, self.lines, self.links
        receiving = np.where(to_end, grid.to_bus, grid.from_bus)
        link_columns = np.arange(self.hub_count, self.control_count)
        injections = np.zeros((grid.bus_count, self.control_count + 1))
        injections[:, : self.hub_count] = self._injections
        injections[grid.from_bus[links], link_columns] = -1
        injections[grid.to_bus[links], link_columns] = 1 - slope[links]
        injections[:, -1] = -np.bincount(receiving, offset_mw, grid.bus_count)

        start, end, susceptance = grid.from_bus[lines], grid.to_bus[lines], grid.susceptance[lines]
        rows = np.tile(np.concatenate([start, end, receiving[lines]]), 2)
        columns = np.concatenate([np.tile(start, 3), np.tile(end, 3)])
        taken = np.concatenate([susceptance, -susceptance, susceptance * slope[lines]])  # for each radian at the start
        admittance = np.concatenate([taken, -taken])
        angles = solve_angles(rows, columns, admittance, references=self._references, injections=injections)

        flow_mw = np.zeros((len(grid.branches), self.control_count + 1))
        flow_mw[lines] = susceptance[:, None] * (angles[start] - angles[end])
        flow_mw[links, link_columns] = 1
        loss_mw = slope[:, None] * flow_mw
        loss_mw[:, -1] += offset_mw
        unused = injections - coo_array((admittance, (rows, columns)), shape=(grid.bus_count,) * 2) @ angles
        return Linear(flow_mw, loss_mw, unused[self._references])

    def limits(self, linear: Linear) -> tuple[Floats, Floats, Floats]:
        """Rows and their lower and upper bounds: balance, capacities (clause 5(2)(c)) and constraints."""
        capacity_mw, balanced = self.grid.capacity_mw[:, self.lines], np.zeros(len(linear.imbalance_mw))
        weighted = self._weights[0] @ linear.flow_mw + self._weights[1] @ linear.loss_mw
        lower = [-np.inf if each.sense == AT_MOST else each.limit_mw for each in self.constraints]
        upper = [np.inf if each.sense == AT_LEAST else each.limit_mw for each in self.constraints]
        return (
            np.vstack([linear.imbalance_mw, linear.flow_mw[self.lines], weighted]),
            np.concatenate([balanced, -capacity_mw[REVERSE], lower]),
            np.concatenate([balanced, capacity_mw[FORWARD], upper]),
        )


def _allows_no_flow(constraint: Constraint) -> bool:
    return constraint.limit_mw == 0 or np.sign(constraint.limit_mw) == -constraint.sense
