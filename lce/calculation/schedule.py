"""What the calculation reads: a grid with its losses and constraints, a pricing schedule on it, and the patterns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from lce.calculation.losses import Flags, Floats, Ints, LossCurves, Names

SECONDS_IN_PERIOD = 1800

Hubs = Mapping[str, Mapping[str, float]]  # hub → node → weight


@dataclass(frozen=True)
class Constraint:
    """Σ (flow weight × flow + loss weight × variable loss) over `branches`, plus `other_terms_mw`, against a limit.

    A branch constraint has flow weights only. For an equality, a positive shadow price means that its upper side binds.
    """

    name: str
    sense: int
    limit_mw: float
    branches: Ints
    flow_weights: Floats
    loss_weights: Floats
    other_terms_mw: float = 0.0
    shadow_price: float = 0.0


@dataclass(frozen=True)
class Grid:
    """The closed branches. Buses are numbered from 0, and an HVDC link carries power from its from-bus only."""

    branches: Names
    from_bus: Ints
    to_bus: Ints
    is_hvdc: Flags
    susceptance: Floats  # 1 ÷ reactance
    capacity_mw: Floats  # direction × branch
    losses: LossCurves
    bus_count: int
    nodes: Names  # one entry for each bus that a node spreads over
    node_bus: Ints
    node_share: Floats
    constraints: Sequence[Constraint] = ()

    def is_wired_like(self, other: "Grid") -> bool:
        """Whether the two have the same shift factors, as one dispatch case and the next usually do."""
        fields = "susceptance", "from_bus", "to_bus", "is_hvdc", "node_bus", "node_share", "nodes", "branches"
        pairs = ((getattr(self, field), getattr(other, field)) for field in fields)
        return all(own is theirs or np.array_equal(own, theirs) for own, theirs in pairs)

    def spread(self, node: str) -> tuple[Ints, Floats]:
        """A node's buses and its share at each; both are empty if the grid has no such node."""
        rows = np.flatnonzero(self.nodes == node)
        if not len(rows):
            rows = np.flatnonzero([name.casefold() == node.casefold() for name in self.nodes])
        return self.node_bus[rows], self.node_share[rows] / self.node_share[rows].sum()


@dataclass(frozen=True)
class Schedule:
    """One dispatch case of the final pricing schedule. The arrays follow `grid.branches`; prices are in $/MWh."""

    trading_date: date
    trading_period: int
    case: str
    seconds: float  # of the trading period for which this case set prices
    grid: Grid
    flow_mw: Floats  # at the sending end; negative runs from the to-bus
    loss_mw: Floats  # variable losses
    from_price: Floats
    to_price: Floats
    shadow_price: Floats


@dataclass(frozen=True)
class Patterns:
    """FTR injection patterns: MW into the grid, as pattern × hub."""

    names: Sequence[str]
    hubs: Hubs
    injection_mw: Floats
